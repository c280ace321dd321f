#include "ir/core/Walk.h"

#include "runtime/support/Overloaded.h"

namespace tutti::ir {

VarSet::VarSet(VarList list) : ids(std::move(list)) {
  std::ranges::sort(ids);
  ids.erase(std::unique(ids.begin(), ids.end()), ids.end());
}

bool VarSet::includes(const VarSet &other) const {
  return std::ranges::all_of(other, [&](VarId id) { return contains(id); });
}

bool VarSet::intersects(const VarSet &other) const {
  return size() < other.size() ? other.intersects(*this)
                               : std::ranges::any_of(other, [&](VarId id) { return contains(id); });
}

void VarSet::insert(VarId id) {
  if (auto at = std::ranges::lower_bound(ids, id); at == ids.end() || *at != id)
    ids.insert(at, id);
}

void VarSet::insert(const VarSet &other) {
  if (includes(other))
    return;
  VarList both;
  both.reserve(size() + other.size());
  std::ranges::set_union(ids, other.ids, std::back_inserter(both));
  ids = std::move(both);
}

void VarSet::erase(VarId id) { std::erase(ids, id); }

VarSet operator&(const VarSet &a, const VarSet &b) {
  VarSet common;
  std::ranges::set_intersection(a.ids, b.ids, std::back_inserter(common.ids));
  return common;
}

VarSet operator-(const VarSet &a, const VarSet &b) {
  VarSet rest;
  std::ranges::set_difference(a.ids, b.ids, std::back_inserter(rest.ids));
  return rest;
}

static Operator &operatorOf(const Rel &rel) { return const_cast<Operator &>(rel.op); }

void forEachExpr(const Rel &rel, ExprVisitor visit) {
  auto each = [&](ExprList &list) { std::ranges::for_each(list, visit); };
  auto ifAny = [&](std::optional<Expr> &expr) {
    if (expr)
      visit(*expr);
  };
  match(
      operatorOf(rel),
      [&](Scan &scan) {
        if (!scan.access)
          return;
        each(scan.access->prefix);
        ifAny(scan.access->low);
        ifAny(scan.access->high);
      },
      [&](Values &values) { std::ranges::for_each(values.rows, each); },
      [&](Generate &generate) { each(generate.arguments); },
      [&](Filter &filter) { each(filter.conditions); },
      [&](Map &map) { std::ranges::for_each(map.bindings, visit, &Binding::value); },
      [&](Join &join) {
        each(join.conditions);
        ifAny(join.test);
      },
      [&](Aggregate &group) {
        std::ranges::for_each(group.calls, visit, &AggregateCall::argument);
      },
      [&](Limit &limit) {
        visit(limit.count);
        visit(limit.offset);
      },
      [](auto &) {});
}

void forEachColumnUse(const Rel &rel, VarVisitor visit) {
  auto each = [&](VarList &list) { std::ranges::for_each(list, visit); };
  match(
      operatorOf(rel), [&](Aggregate &group) { each(group.keys); },
      [&](Window &window) {
        each(window.partition);
        std::ranges::for_each(window.order, visit, &SortKey::variable);
        for (WindowCall &call : window.calls) {
          each(call.arguments);
          each(call.distances);
        }
      },
      [&](Sort &sort) { std::ranges::for_each(sort.keys, visit, &SortKey::variable); },
      [&](Limit &limit) { each(limit.partition); },
      [&](Union &rows) { std::ranges::for_each(rows.sources, each); },
      [&](Recursive &recursive) { std::ranges::for_each(recursive.rows.sources, each); },
      [&](Reuse &reuse) { visit(reuse.relation); },
      [&](Remote &remote) {
        for (LookupKey &key : remote.keys) {
          visit(key.column);
          visit(key.key);
        }
      },
      [&](Modify &modify) {
        std::ranges::for_each(modify.values, visit, &TableColumn::variable);
        if (modify.rowId != noVariable)
          visit(modify.rowId);
      },
      [](auto &) {});
}

void forEachDefinition(const Rel &rel, VarVisitor visit) {
  auto each = [&](VarList &list) { std::ranges::for_each(list, visit); };
  auto ifAny = [&](VarId &id) {
    if (id != noVariable)
      visit(id);
  };
  match(
      operatorOf(rel),
      [&](Scan &scan) {
        std::ranges::for_each(scan.columns, visit, &TableColumn::variable);
        ifAny(scan.rowId);
      },
      [&](Values &values) { each(values.columns); },
      [&](Generate &generate) { each(generate.columns); },
      [&](Map &map) { std::ranges::for_each(map.bindings, visit, &Binding::variable); },
      [&](Join &join) { ifAny(join.mark); },
      [&](Aggregate &group) { std::ranges::for_each(group.calls, visit, &AggregateCall::result); },
      [&](Window &window) { std::ranges::for_each(window.calls, visit, &WindowCall::result); },
      [&](Union &rows) { each(rows.columns); }, [&](Share &share) { visit(share.relation); },
      [&](Reuse &reuse) { std::ranges::for_each(reuse.columns, visit, &Renaming::to); },
      [&](Recursive &recursive) {
        visit(recursive.relation);
        each(recursive.rows.columns);
      },
      [&](Modify &modify) {
        std::ranges::for_each(modify.returned, visit, &TableColumn::variable);
      },
      [](auto &) {});
}

void forEachEdge(const Block &constBlock, FunctionRef<void(Edge &)> visit) {
  auto &block = const_cast<Block &>(constBlock);
  std::ranges::for_each(block.terminator.edges, visit);
  if (block.onError)
    visit(*block.onError);
}

void forEachExpr(const Block &constBlock, ExprVisitor visit) {
  auto &block = const_cast<Block &>(constBlock);
  std::ranges::for_each(block.instructions, visit, &Instruction::value);
  if (block.terminator.value)
    visit(*block.terminator.value);
  forEachEdge(block, [&](Edge &edge) { std::ranges::for_each(edge.arguments, visit); });
}

void walkRels(const Rel &rel, FunctionRef<void(Rel &)> visit) {
  for (const Rel &input : rel.inputs)
    walkRels(input, visit);
  visit(const_cast<Rel &>(rel));
}

void walkExprs(const Expr &expr, ExprVisitor visit) {
  for (const Expr &operand : expr.operands)
    walkExprs(operand, visit);
  if (expr.query) {
    walkExprs(expr.query->root, visit);
    if (expr.query->test)
      walkExprs(*expr.query->test, visit);
  }
  visit(const_cast<Expr &>(expr));
}

void walkExprs(const Rel &rel, ExprVisitor visit) {
  walkRels(rel, [&](Rel &node) { forEachExpr(node, [&](Expr &expr) { walkExprs(expr, visit); }); });
}

void walkExprs(const Function &function, ExprVisitor visit) {
  for (const Block &block : function.blocks)
    forEachExpr(block, [&](Expr &expr) { walkExprs(expr, visit); });
}

void walkQueries(const Function &function, FunctionRef<void(Query &)> visit) {
  walkExprs(function, [&](Expr &expr) {
    if (expr.query && !expr.query->runsAtSource)
      visit(*expr.query);
  });
}

void forEachUse(const Expr &root, VarVisitor visit) {
  walkExprs(root, [&](Expr &expr) {
    if (expr.variable != noVariable && !expr.is(ExprKind::Let))
      visit(expr.variable);
    if (!expr.query)
      return;
    walkRels(expr.query->root, [&](Rel &rel) { forEachColumnUse(rel, visit); });
    std::ranges::for_each(expr.query->columns, visit);
  });
}

void forEachUse(const Rel &rel, VarVisitor visit) {
  forEachColumnUse(rel, visit);
  forEachExpr(rel, [&](Expr &expr) { forEachUse(expr, visit); });
}

static void appendOutputs(const Rel &rel, VarList &outputs) {
  if (const auto *group = rel.as<Aggregate>()) {
    outputs.insert(outputs.end(), group->keys.begin(), group->keys.end());
  } else if (const auto *recursive = rel.as<Recursive>()) {
    outputs.insert(outputs.end(), recursive->rows.columns.begin(), recursive->rows.columns.end());
    return;
  } else if (rel.as<Share>()) {
    appendOutputs(rel.inputs[1], outputs);
    return;
  } else if (!rel.inputs.empty() && !rel.as<Union>() && !rel.as<Modify>()) {
    appendOutputs(rel.inputs[0], outputs);
    if (const auto *join = rel.as<Join>(); join && keepsRightColumns(join->kind))
      appendOutputs(rel.inputs[1], outputs);
    if (const auto *remote = rel.as<Remote>())
      for (VarId id : remote->withheld)
        std::erase(outputs, id);
  }
  forEachDefinition(rel, [&](VarId id) { outputs.push_back(id); });
}

VarList outputsOf(const Rel &rel) {
  VarList outputs;
  appendOutputs(rel, outputs);
  return outputs;
}

namespace {

/// A variable has one definition, so whatever is defined anywhere inside is not free.
struct FreeVariables {
  VarList used, defined;

  void addDefinitions(const Rel &root) {
    walkRels(root,
             [&](Rel &rel) { forEachDefinition(rel, [&](VarId id) { defined.push_back(id); }); });
  }

  void add(const Expr &root) {
    forEachUse(root, [&](VarId id) { used.push_back(id); });
    walkExprs(root, [&](Expr &expr) {
      if (expr.is(ExprKind::Let))
        defined.push_back(expr.variable);
      else if (expr.query)
        addDefinitions(expr.query->root);
    });
  }

  VarSet take() {
    VarSet all(std::move(used));
    return defined.empty() ? all : all - VarSet(std::move(defined));
  }
};

} // namespace

VarSet freeVariables(const Expr &expr) {
  FreeVariables variables;
  variables.add(expr);
  return variables.take();
}

VarSet freeVariables(const Rel &root) {
  FreeVariables variables;
  variables.addDefinitions(root);
  walkRels(root, [&](Rel &rel) {
    forEachColumnUse(rel, [&](VarId id) { variables.used.push_back(id); });
    forEachExpr(rel, [&](Expr &expr) { variables.add(expr); });
  });
  return variables.take();
}

std::vector<Renaming> renameOutputs(Rel &rel, Function &function) {
  std::vector<Renaming> back;
  for (VarId column : VarSet(outputsOf(rel)))
    back.push_back({function.addVariableLike(column), column});
  auto replace = [&](VarId &id) {
    auto found = std::ranges::lower_bound(back, id, {}, &Renaming::to);
    if (found != back.end() && found->to == id)
      id = found->from;
  };
  auto renameIn = [&](Rel &node) {
    forEachDefinition(node, replace);
    forEachUse(node, replace);
    if (auto *remote = node.as<Remote>())
      std::ranges::for_each(remote->withheld, replace);
    if (auto *reuse = node.as<Reuse>())
      std::ranges::for_each(reuse->columns, replace, &Renaming::from);
  };
  walkRels(rel, renameIn);
  return back;
}

Expr copyInto(Function &target, Expr expr, const Function &origin,
              std::map<VarId, VarId> &renamed) {
  auto replace = [&](VarId &id) {
    auto [entry, isNew] = renamed.try_emplace(id);
    if (isNew)
      entry->second = target.addVariable(origin.variables[id].name, origin.typeOf(id));
    id = entry->second;
  };
  forEachUse(expr, replace);
  walkExprs(expr, [&](Expr &part) {
    if (part.is(ExprKind::Let))
      replace(part.variable);
    if (!part.query)
      return;
    walkRels(part.query->root, [&](Rel &rel) {
      forEachDefinition(rel, replace);
      if (auto *remote = rel.as<Remote>())
        std::ranges::for_each(remote->withheld, replace);
      if (auto *reuse = rel.as<Reuse>())
        std::ranges::for_each(reuse->columns, replace, &Renaming::from);
    });
  });
  return expr;
}

bool containsQuery(const Expr &expr) {
  return expr.query || std::ranges::any_of(expr.operands, containsQuery);
}

} // namespace tutti::ir
