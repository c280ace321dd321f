#include "tools/tutti/FunctionReference.h"

#include "runtime/builtins/Aggregates.h"
#include "runtime/builtins/Builtin.h"
#include "runtime/builtins/TableFunctions.h"
#include "runtime/exec/Window.h"
#include "runtime/support/Text.h"
#include <map>

namespace tutti::cli {

/// A bar would end a cell of the table.
static std::string inCell(std::string_view text) {
  std::string out;
  for (char c : text)
    out += c == '|' ? "\\|" : std::string(1, c);
  return out;
}

template <class Entries>
static std::string section(std::string_view title, const Entries &entries) {
  std::map<std::string_view, std::string> rows;
  for (const auto &entry : entries) {
    std::string doc(entry.doc);
    if (doc.empty())
      continue;
    if constexpr (requires { entry.alias; })
      doc += entry.alias.empty() ? "" : fmt::format(" Also `{}`.", entry.alias);
    bool takesNull = false;
    if constexpr (requires { entry.nulls; })
      takesNull = entry.nulls != Nulls::Propagate && entry.kernel.maxArguments > 0;
    rows[entry.name] = fmt::format("| `{} ({})`{} | {} |\n", entry.name, entry.parameters,
                                   takesNull ? " †" : "", inCell(doc));
  }
  if (rows.empty())
    return "";
  return fmt::format("\n## {}\n\n| Function | Meaning |\n|---|---|\n{}", title,
                     joinMapped(rows, "", [](const auto &row) { return row.second; }));
}

std::string functionReference() {
  std::string text = R"(# Functions

`tutti functions` prints this page from the compiler's own tables.

A NULL argument makes the result NULL, except in the functions marked †. Aggregates skip NULL. A
position counts bytes in a VARCHAR and characters in an NVARCHAR. A procedure hides a function of the
same name. CASE, CAST, `coalesce` and the operators are in the [SQL reference](sql.md).
)";
  for (const BuiltinGroup &group : builtinGroups())
    text += section(group.title, group.entries);
  text += section("Aggregates", aggregateFunctions()) +
          section("Window functions", windowFunctions()) +
          section("Functions in FROM", rowFunctions());
  text += "\n## System tables\n\n| Table | Rows | Columns |\n|---|---|---|\n";
  for (std::span<const TableFunction> group : {systemTables(), activityTables(), postgresTables()})
    for (const TableFunction &table : group)
      text += fmt::format("| `{}` | {} | {} |\n", table.fullName(), table.doc,
                          join(table.columnNames(), ", "));
  return text;
}

} // namespace tutti::cli
