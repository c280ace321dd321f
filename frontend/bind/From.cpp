// The FROM clause: tables, views, derived tables, table functions and joins.
#include "frontend/bind/Binding.h"
#include "frontend/syntax/Parser.h"
#include "runtime/remote/LinkedTables.h"
#include "runtime/security/Privileges.h"
#include "runtime/support/Text.h"

namespace tutti::bind {

void renameColumns(Context &context, const ast::Alias &alias, std::vector<std::string> &names,
                   bool isIncomplete) {
  if (alias.columns.size() > names.size() && !isIncomplete)
    context.error(alias.name.range, sqlstate::wrongValueCount, "'{}' names {}, but has only {}",
                  alias.name.text, counted(alias.columns.size(), "column"), names.size());
  for (size_t i = 0; i < alias.columns.size() && i < names.size(); ++i)
    names[i] = alias.columns[i].text;
}

void addDerivedTable(Scope &scope, QualifiedName name, const BoundQuery &query) {
  for (size_t i = 0; i < query.columns.size(); ++i)
    scope.columns.push_back({query.names[i], query.columns[i], scope.tables.size()});
  scope.tables.push_back({std::move(name)});
  scope.isIncomplete |= query.isIncomplete;
}

static void addConjuncts(const ast::Expr *condition, std::vector<const ast::Expr *> &conjuncts) {
  if (condition && !condition->is(ast::ExprKind::And))
    conjuncts.push_back(condition);
  else if (condition)
    for (const ast::Expr *operand : condition->operands)
      addConjuncts(operand, conjuncts);
}

namespace {

class FromBinder {
public:
  FromBinder(Context &context, JoinHints hints, bool isJoin, const ast::Expr *where)
      : context(context), hints(hints), isJoin(isJoin) {
    addConjuncts(where, conditions);
  }

  /// `lateral` has the tables to the left, which a table function or LATERAL may use.
  ir::Rel bind(const ast::TableRef &ref, Scope &scope, const Scope *lateral) {
    if (ref.left)
      return bindJoin(ref, scope, lateral);
    if (std::optional<View> procedure = asProcedureTable(ref)) {
      ++procedureTables;
      if (!ref.options.empty() || (ref.alias && !ref.alias->columns.empty()))
        context.error(ref.range, sqlstate::notSupported,
                      "a procedure table takes neither options nor new names for its columns");
      BoundQuery rows{bindProcedureTable(context, *procedure,
                                         ref.alias ? QualifiedName{.name = ref.alias->name.text}
                                                   : procedure->name,
                                         conditions, lateral, scope)};
      for (const Column &column : procedure->columns)
        rows.names.push_back(column.name);
      if (procedure->id)
        refuseColumns(scope, admit(context, procedure->id, rows, ref));
      return std::move(rows.rel);
    }
    ScopeTable table;
    BoundQuery rows = ref.query
                          ? bindQuery(context, *ref.query, ref.isLateral ? lateral : scope.outer)
                      : ref.arguments ? bindFunction(ref, lateral, table)
                                      : bindNamed(ref, table);
    std::vector<std::string> refusals;
    if (table.relation)
      refusals = admit(context, table.relation, rows, ref);
    if (ref.alias) {
      table.name = {.name = ref.alias->name.text};
      renameColumns(context, *ref.alias, rows.names, rows.isIncomplete);
    }
    applyHints(ref, rows.rel);
    if (table.definition)
      rows.rel =
          hideRows(std::move(rows.rel), bindPolicies(context, *table.definition, Privilege::Select,
                                                     context.authors, rows.columns, ref.range));
    addDerivedTable(scope, {}, rows);
    refuseColumns(scope, std::move(refusals));
    scope.tables.back() = std::move(table);
    return std::move(rows.rel);
  }

private:
  /// Those of the table that was added last.
  static void refuseColumns(Scope &scope, std::vector<std::string> refusals) {
    auto column = std::ranges::find(scope.columns, scope.tables.size() - 1, &ScopeColumn::table);
    for (std::string &refusal : refusals)
      (column++)->refusal = std::move(refusal);
  }

  std::optional<View> asProcedureTable(const ast::TableRef &ref) {
    if (ref.resultSet) {
      View table = describeProcedureTable(ref, context.catalog, context.diagnostics);
      table.query.qualifier = context.qualifier;
      table.query.author = context.author();
      return table;
    }
    if (!ref.path || ref.arguments || !ref.link.text.empty())
      return std::nullopt;
    auto view = context.catalog.find<View>(bindName(*ref.path, context.diagnostics),
                                           context.qualifier, context.author());
    auto hidesIt = [&](const CommonTable *common) {
      return equalsIgnoringCase(common->name, ref.path->toString());
    };
    return view && !view->procedure.empty() && std::ranges::none_of(context.commonTables, hidesIt)
               ? std::optional(*view)
               : std::nullopt;
  }

  BoundQuery bindFunction(const ast::TableRef &ref, const Scope *lateral, ScopeTable &table) {
    const TableFunction *function = findRowFunction(QualifiedName::parse(ref.path->toString()));
    if (!function) {
      bool isProcedure =
          context.catalog.find<Procedure>(bindName(*ref.path, context.diagnostics),
                                          context.qualifier, context.author()) != nullptr;
      context
          .error(ref.path->range, isProcedure ? sqlstate::notSupported : sqlstate::unknownProcedure,
                 "'{}' is not a table function", ref.path->toString())
          .hint = isProcedure ? "write name (parameters) (columns with their types), and give the "
                                "arguments in WHERE"
                              : "";
      return {.isIncomplete = true};
    }
    BoundQuery rows = bindRowFunction(context, *function, *ref.arguments, ref.range, lateral);
    table.name = nameOf(*function);
    if (ref.alias && rows.names.size() == 1)
      rows.names[0] = ref.alias->name.text;
    return rows;
  }

  static QualifiedName nameOf(const TableFunction &function) {
    return {std::string(defaultQualifier), std::string(function.owner), std::string(function.name)};
  }

  BoundQuery bindNamed(const ast::TableRef &ref, ScopeTable &table) {
    QualifiedName name = table.name = bindName(*ref.path, context.diagnostics);
    if (!ref.link.text.empty())
      return bindLinked(ref, table);
    for (size_t i = context.commonTables.size(); i-- > 0 && ref.path->parts.size() == 1;)
      if (equalsIgnoringCase(context.commonTables[i]->name, name.name))
        return reuse(*context.commonTables[i]);
    if ((table.definition =
             context.catalog.find<Table>(name, context.qualifier, context.author()))) {
      const std::optional<RemoteTable> &remote = table.definition->remote;
      table.name = table.definition->name;
      table.relation = table.definition->id;
      return scan(ref, table, remote ? context.catalog.get<DataSource>(remote->source) : nullptr);
    }
    if (auto view = context.catalog.find<View>(name, context.qualifier, context.author())) {
      table.name = view->name;
      table.relation = view->id;
      BoundQuery rows = expand(*view, ref.path->range);
      rows.rel = sealView(context, *view, std::move(rows.rel));
      return rows;
    }
    if (const TableFunction *system = findSystemTable(name)) {
      table.name = nameOf(*system);
      return generate(context, *system,
                      context.author() == dbaId ? ir::ExprList()
                                                : ir::listOf(ir::integer(context.author())));
    }
    reportUnknownTable(context, *ref.path);
    return {.isIncomplete = true};
  }

  BoundQuery bindLinked(const ast::TableRef &ref, ScopeTable &table) {
    const QualifiedName &name = table.name;
    if (Status allowed = requireSource(context.catalog, context.author(), ref.link.text);
        !allowed) {
      context.report(ref.link.range, std::move(allowed.error()));
      return {.isIncomplete = true};
    }
    Result<LinkedTables::Linked> linked = context.catalog.linked->describe(
        context.catalog, ref.link.text, {name.qualifier, name.owner, name.name});
    if (!linked) {
      context.report(linked.error().is(sqlstate::unknownTable) ? ref.range : ref.link.range,
                     std::move(linked.error()));
      return {.isIncomplete = true};
    }
    table.definition = linked->table;
    return scan(ref, table, linked->source);
  }

  BoundQuery reuse(CommonTable &common) {
    ++common.uses;
    BoundQuery rows{.names = common.columnNames};
    ir::Reuse op{common.relation, {}};
    for (VarId column : common.columns)
      op.columns.push_back({column, rows.columns.emplace_back(context.copyOf(column))});
    rows.rel = ir::Rel(std::move(op));
    return rows;
  }

  BoundQuery scan(const ast::TableRef &ref, ScopeTable &entry, const DataSourcePtr &source) {
    const Table &table = *entry.definition;
    ir::Scan op{.table = entry.definition, .alias = ref.alias ? ref.alias->name.text : ""};
    const std::string &prefix = op.alias.empty() && isJoin ? entry.name.name : op.alias;
    BoundQuery rows;
    for (const Column &column : table.columns) {
      VarId id =
          context.function.addVariable(prefix.empty() ? column.name : prefix + '.' + column.name);
      context.declaredTypes.emplace_hint(context.declaredTypes.end(), id, column.type);
      op.columns.push_back({static_cast<uint32_t>(rows.columns.size()), id});
      rows.columns.push_back(id);
      rows.names.push_back(column.name);
    }
    if (const Index *key = table.primaryKey();
        key && (!table.remote || table.remote->hasEnforcedKey))
      for (uint32_t position : key->columns)
        entry.primaryKey.push_back(rows.columns[position]);
    op.locksRows = source && context.locksTables;
    rows.rel = ir::Rel(std::move(op));
    if (source)
      rows.rel = ir::Rel(ir::Remote{source}, std::move(rows.rel));
    else if (context.locksTables)
      context.tablesToLock.push_back(table.id);
    return rows;
  }

  BoundQuery expand(const View &view, SourceRange range) {
    BoundQuery rows{.isIncomplete = true};
    context.expand(view.query, range, fmt::format("view '{}'", view.name.toString()),
                   [&](ast::Arena &arena, Diagnostics &syntax) {
                     const ast::Statement *statement = parseStatement(arena, syntax);
                     if (!statement)
                       return;
                     BoundQuery now = bindQuery(context, **statement->as<ast::Query *>(), nullptr);
                     rows = {std::move(now.rel), {}, {}, now.isIncomplete};
                     for (size_t i = 0; i < view.columns.size() && !now.isIncomplete; ++i) {
                       const std::string &wanted = view.queryColumns[i];
                       size_t at = i < now.names.size() && now.names[i] == wanted
                                       ? i
                                       : std::ranges::find(now.names, wanted) - now.names.begin();
                       if (at == now.names.size()) {
                         context.error(range, sqlstate::unknownColumn,
                                       "its query no longer has a column '{}'", wanted);
                         rows.isIncomplete = true;
                         return;
                       }
                       rows.columns.push_back(now.columns[at]);
                       rows.names.push_back(view.columns[i].name);
                     }
                   });
    return rows;
  }

  void applyHints(const ast::TableRef &ref, ir::Rel &rel) {
    auto *scan = (rel.as<ir::Remote>() ? rel.inputs[0] : rel).as<ir::Scan>();
    for (const ast::Option &option : ref.options) {
      std::string name = lowerCase(option.name.text);
      if (!scan || (scan->table->remote && name == "index"))
        context.error(option.name.range, sqlstate::notSupported,
                      "TABLE OPTION ({}) needs a {}table", option.name.text, scan ? "local " : "");
      else if ((name == "loop" || name == "hash") && !option.value)
        scan->methodHint = name == "loop" ? ir::JoinMethod::Loop : ir::JoinMethod::Hash;
      else if (name == "index" && option.value && option.value->literal.is(types::text))
        scan->indexHint = findIndex(*scan->table, *option.value);
      else
        context
            .error(option.name.range, sqlstate::notSupported,
                   "the table option '{}' is not supported", option.name.text)
            .hint = "the options are LOOP, HASH, INDEX name and INDEX PRIMARY KEY";
    }
  }

  ObjectId findIndex(const Table &table, const ast::Expr &named) {
    std::string_view name = named.literal.bytes();
    for (const Index &index : table.indexes)
      if (equalsIgnoringCase(index.name, name) ||
          (index.role == IndexRole::PrimaryKey &&
           (equalsIgnoringCase(name, "primary") || equalsIgnoringCase(name, table.name.name))))
        return index.id;
    context.error(named.range, sqlstate::unknownIndex, "table '{}' has no index '{}'",
                  table.name.toString(), name);
    return 0;
  }

  static ast::NameList commonColumns(const Scope &left, const Scope &right, SourceRange range) {
    ast::NameList names;
    for (const ScopeColumn &column : left.columns)
      if (!column.needsQualifier && !findColumns(right, {{{column.name, range}}, range}).empty())
        names.push_back({column.name, range});
    return names;
  }

  /// Hides the column of this name on one side of a USING, and returns it.
  ir::Expr takeColumn(Scope &side, const ast::Name &name) {
    std::vector<const ScopeColumn *> found = findColumns(side, {{name}, name.range});
    if (found.size() == 1) {
      side.columns[found[0] - side.columns.data()].needsQualifier = true;
      return ir::variable(readColumn(context, *found[0], name.range));
    }
    if (!side.isIncomplete)
      context.error(name.range, sqlstate::unknownColumn,
                    "each side of the join needs exactly one column '{}'", name.text);
    return {};
  }

  void merge(Scope &scope, Scope side, SourceRange range) {
    for (const ScopeTable &table : side.tables)
      for (const ScopeTable &other : scope.tables)
        if (!table.name.name.empty() && equalsIgnoringCase(table.name.name, other.name.name) &&
            equalsIgnoringCase(table.name.fullName(), other.name.fullName()))
          context.error(range, sqlstate::syntaxError, "'{}' names two tables; give one an alias",
                        table.name.name);
    for (ScopeColumn &column : side.columns)
      if (column.table)
        *column.table += scope.tables.size();
    std::ranges::move(side.columns, std::back_inserter(scope.columns));
    std::ranges::move(side.tables, std::back_inserter(scope.tables));
    std::ranges::move(side.arguments, std::back_inserter(scope.arguments));
    scope.isIncomplete |= side.isIncomplete;
  }

  ir::Rel bindJoin(const ast::TableRef &ref, Scope &scope, const Scope *lateral) {
    using ast::JoinType;
    Scope right{scope.outer};
    // A condition can be an argument only on a side whose rows it would otherwise drop.
    auto bindSide = [&](const ast::TableRef &side, Scope &own, const Scope *visible, bool isKept,
                        bool isOptional) {
      std::vector<const ast::Expr *> inherited = std::exchange(conditions, {});
      addConjuncts(isKept ? nullptr : ref.on, conditions);
      if (!isOptional)
        conditions.insert(conditions.end(), inherited.begin(), inherited.end());
      ir::Rel rel = bind(side, own, visible);
      conditions = std::move(inherited);
      return rel;
    };
    bool keepsLeft = ref.join == JoinType::Left || ref.join == JoinType::Full,
         keepsRight = ref.join >= JoinType::Right;
    ir::Rel leftRel = bindSide(*ref.left, scope, lateral, keepsLeft, keepsRight);
    const Scope *outer = std::exchange(scope.outer, lateral);
    size_t proceduresBefore = procedureTables;
    ir::Rel rightRel = bindSide(*ref.right, right, &scope, keepsRight, keepsLeft);
    bool callsProcedure = procedureTables > proceduresBefore;
    scope.outer = outer;

    ir::Join join{.kind = ref.join <= JoinType::Inner  ? ir::JoinKind::Inner
                          : ref.join == JoinType::Full ? ir::JoinKind::Full
                                                       : ir::JoinKind::Left,
                  .methodHint = hints.method,
                  .keepsOrder = hints.keepsOrder};
    if (ref.right->left || ref.right->isLateral || ref.right->arguments || callsProcedure)
      join.isDependent = freeVariables(rightRel).intersects(ir::VarSet(outputsOf(leftRel))) ||
                         (callsProcedure && hints.keepsOrder && !keepsRight);
    if (join.isDependent && ref.join >= JoinType::Right)
      context.error(ref.right->range, sqlstate::syntaxError,
                    "the right side of a RIGHT or FULL join cannot use the left");

    std::vector<ScopeColumn> merged;
    std::vector<ir::Binding> coalesced;
    for (const ast::Name &name :
         ref.isNatural ? commonColumns(scope, right, ref.range) : ref.usingColumns) {
      ir::ExprList pair = ir::listOf(takeColumn(scope, name), takeColumn(right, name));
      if (!pair[0].is(ir::ExprKind::Variable) || !pair[1].is(ir::ExprKind::Variable))
        continue;
      merged.push_back({name.text, pair[ref.join == JoinType::Right].variable});
      if (ref.join == JoinType::Full)
        coalesced.push_back({merged.back().variable = context.copyOf(pair[0].variable),
                             ir::makeExpr(ir::ExprKind::Coalesce, pair)});
      join.conditions.push_back(
          makeComparison(context, builtin(Intrinsic::Equal), std::move(pair)));
    }
    merge(scope, std::move(right), ref.right->range);
    scope.columns.insert(scope.columns.begin(), merged.begin(), merged.end());
    if (ref.on)
      join.conditions.push_back(bindExpr(context, *ref.on, {&scope, "ON"}));
    if (ref.join == JoinType::Right)
      std::swap(leftRel, rightRel);
    return mapped(ir::Rel(std::move(join), std::move(leftRel), std::move(rightRel)),
                  std::move(coalesced));
  }

  Context &context;
  JoinHints hints;
  bool isJoin;                               ///< Plans then show the table of each column.
  std::vector<const ast::Expr *> conditions; ///< That may give arguments to the table being bound.
  size_t procedureTables = 0;
};

} // namespace

ir::Rel bindFrom(Context &context, const ast::TableRef &from, const ast::Expr *where, Scope &scope,
                 JoinHints hints) {
  return FromBinder(context, hints, from.left, where).bind(from, scope, scope.outer);
}

} // namespace tutti::bind
