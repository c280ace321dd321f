// send-keys: has a data source send just the rows that a join can match, by giving it the keys of
// the other side, many in each statement.
//
//   join L.k = R.k (L, remote (R))   =>   share L (join (reuse L, remote (R, by the keys k of L)))
//
// The join itself stays as it is. The Remote decides as it runs: if the keys turn out to be so
// many that reading all its rows is cheaper, it does that. So this is done wherever a lookup
// might win, unless the other side is too large to keep. The right side is narrowed for any join
// but a full one, and the left side for an inner or a semi join. LOOP and HASH hints force and
// forbid it.
#include "ir/analysis/Facts.h"
#include "ir/analysis/JoinKeys.h"
#include "ir/passes/Pass.h"
#include "ir/remote/Absorb.h"
#include "ir/remote/Costs.h"

namespace tutti::ir {

namespace {

/// A column of the side that is narrowed, and which of the join's keys it is.
struct Wanted {
  VarId column;
  size_t key;
};

struct Target {
  Rel *remote;
  std::vector<Wanted> columns;
  double mostKeys = 0;
};

struct Narrowing {
  size_t side = 0;
  std::vector<Target> targets = {};
  double saving = 0, cost = 0;
};

class KeySender {
public:
  KeySender(Function &function, Estimator &estimator) : function(function), estimator(estimator) {}

  void visit(Rel &rel) {
    if (rel.as<Remote>())
      return;
    for (Rel &input : rel.inputs) {
      visit(input);
      if ((rel.as<Share>() || rel.as<Recursive>()) && &input == rel.inputs.data())
        estimator.noteFirstInput(rel, estimator.rowsOf(input));
    }
    if (const auto *join = rel.as<Join>();
        join && !join->isDependent && join->kind != JoinKind::Full && !callsProcedure(rel))
      narrow(rel);
  }

private:
  /// It could tell how often, and in what order, it is called.
  static bool callsProcedure(const Rel &rel) {
    bool found = false;
    auto visit = [&](const auto &self, const Rel &part) -> void {
      forEachExpr(part, [&](const Expr &root) {
        walkExprs(root, [&](const Expr &expr) { found |= expr.is(ExprKind::Call); });
      });
      for (size_t i = part.as<Remote>() ? 1 : 0; i < part.inputs.size(); ++i)
        self(self, part.inputs[i]);
    };
    visit(visit, rel);
    return found;
  }

  /// Goes down through operators for which dropping rows by these columns changes no other row.
  void findTargets(Rel &rel, std::vector<Wanted> wanted, std::vector<Target> &found) const {
    VarSet columns(outputsOf(rel));
    std::erase_if(wanted, [&](Wanted each) { return !columns.contains(each.column); });
    if (wanted.empty())
      return;
    if (const auto *remote = rel.as<Remote>()) {
      bool chooses = false; // Each statement might choose other rows, and in its own order.
      walkRels(rel, [&](const Rel &part) {
        chooses |= part.as<Limit>() || part.as<Sort>() || part.as<Window>();
      });
      if (remote->keys.empty() && !chooses)
        found.push_back({&rel, std::move(wanted)});
    } else if (const auto *rows = rel.as<Union>()) {
      for (size_t input = 0; input < rel.inputs.size(); ++input) {
        std::vector<Wanted> own = wanted;
        for (Wanted &each : own)
          each.column = rows->sources[input][std::ranges::find(rows->columns, each.column) -
                                             rows->columns.begin()];
        findTargets(rel.inputs[input], std::move(own), found);
      }
    } else if (const auto *map = rel.as<Map>()) {
      for (size_t i = map->bindings.size(); i-- > 0;)
        for (Wanted &each : wanted)
          if (map->bindings[i].variable == each.column &&
              map->bindings[i].value.is(ExprKind::Variable))
            each.column = map->bindings[i].value.variable;
      findTargets(rel.inputs[0], std::move(wanted), found);
    } else if (const auto *join = rel.as<Join>(); join && join->kind != JoinKind::Full) {
      findTargets(rel.inputs[0], wanted, found);
      if (join->kind == JoinKind::Inner && !join->isDependent)
        findTargets(rel.inputs[1], std::move(wanted), found);
    } else if (rel.as<Filter>() || rel.as<Aggregate>() || rel.as<Sort>()) {
      findTargets(rel.inputs[0], std::move(wanted), found);
    } else if (rel.as<Share>()) {
      findTargets(rel.inputs[1], std::move(wanted), found);
    } else if (const auto *limit = rel.as<Limit>()) {
      std::erase_if(
          wanted, [&](Wanted each) { return !std::ranges::count(limit->partition, each.column); });
      findTargets(rel.inputs[0], std::move(wanted), found);
    }
  }

  /// Whether one of the columns leads an index; and any hint on their tables.
  static std::pair<bool, JoinMethod> describeTables(const Target &target) {
    bool isIndexed = false;
    JoinMethod hint = JoinMethod::Any;
    walkRels(*target.remote, [&](const Rel &rel) {
      const auto *scan = rel.as<Scan>();
      for (TableColumn column : scan ? scan->columns : std::vector<TableColumn>())
        if (std::ranges::count(target.columns, column.variable, &Wanted::column))
          isIndexed |= std::ranges::any_of(scan->table->indexes, [&](const Index &index) {
            return index.columns[0] == column.position;
          });
      hint = std::max(hint, scan ? scan->methodHint : hint);
    });
    return {isIndexed, hint};
  }

  bool canLookUp(const Rel &remote, VarId column) const {
    Rel trial = remote;
    trial.as<Remote>()->keys = {{column, column}};
    return static_cast<bool>(writeRemote(trial, function));
  }

  Narrowing weigh(Rel &rel, const JoinKeys &keys, size_t side) {
    std::vector<Wanted> wanted;
    for (size_t i = 0; i < keys.keys.size(); ++i) {
      const Expr &own = *(side ? keys.keys[i].right : keys.keys[i].left),
                 &other = *(side ? keys.keys[i].left : keys.keys[i].right);
      bool defines = false;
      walkExprs(other, [&](const Expr &expr) { defines |= expr.query || expr.is(ExprKind::Let); });
      Facts facts = factsOf(other, function);
      if (own.is(ExprKind::Variable) && !defines && !facts.isVolatile &&
          (keys.guards.empty() || !facts.mayFail))
        wanted.push_back({own.variable, i});
    }
    std::vector<Target> found;
    findTargets(rel.inputs[side], std::move(wanted), found);
    Narrowing narrowing{side};
    double given = found.empty() ? 0 : estimator.rowsOf(rel.inputs[1 - side]);
    for (Target &target : found) {
      std::erase_if(target.columns,
                    [&](Wanted each) { return !canLookUp(*target.remote, each.column); });
      auto [isIndexed, hint] = describeTables(target);
      hint = hint == JoinMethod::Any ? rel.as<Join>()->methodHint : hint;
      if (target.columns.empty() || hint == JoinMethod::Hash)
        continue;
      RemoteCosts costs(*target.remote, estimator);
      double rowsPerKey = costs.rows;
      for (Wanted each : target.columns)
        rowsPerKey *= estimator.selectivityOf(
            apply(Intrinsic::Equal, variable(each.column), variable(each.column)));
      target.mostKeys = costs.mostKeys(rowsPerKey, target.columns.size(), isIndexed);
      // Estimates are often off by this much.
      constexpr double doubt = 20, mostKept = 1e6, forced = 1e15;
      if (hint == JoinMethod::Loop)
        target.mostKeys = forced;
      else if (given > std::max(target.mostKeys, std::min(target.mostKeys * doubt, mostKept)))
        continue;
      narrowing.saving +=
          hint == JoinMethod::Loop
              ? forced
              : std::max(costs.ofAllRows() -
                             costs.ofLookup(given, rowsPerKey, target.columns.size(), isIndexed),
                         0.0);
      narrowing.cost += costs.ofAllRows();
      narrowing.targets.push_back(std::move(target));
    }
    return narrowing;
  }

  void narrow(Rel &rel) {
    JoinKind kind = rel.as<Join>()->kind;
    JoinKeys keys = findJoinKeys(rel, function);
    Narrowing best = weigh(rel, keys, 1);
    if (kind == JoinKind::Inner || kind == JoinKind::Semi)
      if (Narrowing other = weigh(rel, keys, 0);
          std::pair(other.saving, other.cost) > std::pair(best.saving, best.cost))
        best = std::move(other);
    if (best.targets.empty())
      return;

    Rel giver = std::move(rel.inputs[1 - best.side]);
    Reuse all{function.addVariable("keys"), renameOutputs(giver, function)};
    for (Target &target : best.targets) {
      Reuse reuse{all.relation, {}};
      std::vector<Binding> computed;
      Remote &remote = *target.remote->as<Remote>();
      for (Wanted each : target.columns) {
        const JoinKey &key = keys.keys[each.key];
        Expr value = *(best.side ? key.left : key.right);
        forEachUse(value, [&](VarId &id) {
          if (auto column = std::ranges::find(all.columns, id, &Renaming::to);
              column != all.columns.end())
            id =
                reuse.columns.emplace_back(Renaming{column->from, function.addVariableLike(id)}).to;
        });
        VarId id = value.is(ExprKind::Variable) ? value.variable : function.addVariable("key");
        if (!value.is(ExprKind::Variable))
          computed.push_back({id, std::move(value)});
        remote.keys.push_back({each.column, id, key.nullsMatch});
      }
      remote.mostKeys = static_cast<size_t>(target.mostKeys);
      target.remote->inputs.push_back(mapped(Rel(std::move(reuse)), std::move(computed)));
    }
    VarId relation = all.relation;
    rel.inputs[1 - best.side] = Rel(std::move(all));
    rel = Rel(Share{relation}, std::move(giver), std::move(rel));
  }

  Function &function;
  Estimator &estimator;
};

} // namespace

void sendKeys(Function &function, PassContext &context) {
  if (!readsSources(function))
    return;
  Estimator estimator(context.statistics);
  walkQueries(function, [&](Query &query) { KeySender(function, estimator).visit(query.root); });
}

} // namespace tutti::ir
