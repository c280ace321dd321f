#include "ir/core/Walk.h"
#include "ir/text/Syntax.h"
#include "runtime/support/Text.h"
#include "runtime/values/Format.h"

#include <map>
#include <set>

namespace tutti::ir {

namespace {

/// Gives things that share a name a number, in the order they are first printed.
class UniqueNames {
public:
  const std::string &nameOf(uint32_t id, const std::string &wanted) {
    auto [entry, isNew] = names.try_emplace(id, wanted);
    while (isNew && (entry->second.empty() || !taken.insert(entry->second).second))
      entry->second = fmt::format("{}{}{}", wanted, wanted.empty() ? "" : ".", ++repeats[wanted]);
    return entry->second;
  }

private:
  std::map<uint32_t, std::string> names;
  std::set<std::string> taken;
  std::map<std::string, size_t> repeats;
};

class Printer final : public Syntax {
public:
  Printer() : Syntax(false) {}

  std::string text;

private:
  void write(std::string_view piece) {
    bool closes = piece == "," || piece == ")" || piece == "]" || piece == ":";
    if (wantsSpace && !closes)
      text += ' ';
    text += piece;
    wantsSpace = piece != "(" && piece != "[";
  }

  void writeName(char sigil, const std::string &spelling) {
    bool isPlain = !spelling.empty() && std::ranges::all_of(spelling, isNameCharacter);
    write(std::string(sigil != 0, sigil) +
          (isPlain ? spelling : toLiteral(Value::string(spelling))));
  }

  bool optional(std::string_view token, bool isPresent) override {
    if (isPresent)
      write(token);
    return isPresent;
  }
  bool startsWith(char, bool doesStart) override { return doesStart; }
  void name(char sigil, std::string &spelling) override { writeName(sigil, spelling); }
  void constant(Value &value) override { write(toLiteral(value)); }
  void variable(VarId &id) override {
    writeName('%', variables.nameOf(id, current->variables[id].name));
  }
  void label(BlockId &id) override { writeName('^', labels.nameOf(id, current->blocks[id].name)); }
  Block &blockAt(size_t index) override {
    auto id = static_cast<BlockId>(index);
    label(id);
    return current->blocks[index];
  }
  void beginFunction() override { variables = labels = {}; }
  void endFunction() override {}
  void fail(std::string_view message) override { write(fmt::format("<{}>", message)); }
  void newLine(int indent) override {
    text.append("\n").append(2 * static_cast<size_t>(indent), ' ');
    wantsSpace = false;
  }
  void noSpace() override { wantsSpace = false; }

  bool wantsSpace = false;
  UniqueNames variables, labels;
};

} // namespace

template <class T>
static void addOnce(std::vector<T> &list, const T &item) {
  if (std::ranges::find(list, item) == list.end())
    list.push_back(item);
}

std::string print(std::span<const Function *const> functions) {
  Module module;
  auto noteDefinitions = [&](const Rel &rel) {
    if (const auto *remote = rel.as<Remote>())
      addOnce(module.sources, remote->source);
    if (const auto *scan = rel.as<Scan>())
      addOnce(module.tables, scan->table);
    const auto *modify = rel.as<Modify>();
    if (modify)
      addOnce(module.tables, modify->table);
    if (modify && modify->source)
      addOnce(module.sources, modify->source);
  };
  for (const Function *function : functions) {
    module.functions.push_back(*function);
    walkExprs(*function, [&](const Expr &expr) {
      if (expr.query)
        walkRels(expr.query->root, noteDefinitions);
    });
  }
  Printer printer;
  printer.module(module);
  return std::move(printer.text);
}

std::string print(const Function &function) {
  const Function *alone = &function;
  return print({&alone, 1});
}

} // namespace tutti::ir
