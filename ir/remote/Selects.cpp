// Relational operators. Each adds to its input's SELECT, or first makes that a derived table.
#include "ir/analysis/Facts.h"
#include "ir/remote/StatementWriter.h"
#include "runtime/support/Text.h"

namespace tutti::ir {

static void append(std::vector<std::string> &to, std::vector<std::string> more) {
  std::ranges::move(more, std::back_inserter(to));
}

static std::string clause(std::string_view keyword, const std::vector<std::string> &parts,
                          std::string_view separator) {
  return parts.empty() ? "" : fmt::format(" {} {}", keyword, join(parts, separator));
}

static bool hasSubquery(const Rel &rel) {
  bool found = false;
  forEachExpr(rel, [&](const Expr &expr) { found = found || containsQuery(expr); });
  return found;
}

Result<Select> StatementWriter::select(const Rel &rel) {
  Select written = TRY(std::visit([&](const auto &op) { return add(op, rel); }, rel.op));
  if (written.locksRows &&
      (written.groupKeys || written.hasWindows || (!profile.nests && !written.order.empty())))
    return refusal("the source locks only the rows that it sends");
  return written;
}

Result<Select> StatementWriter::subquery(const Rel &rel) {
  if (!profile.nests)
    return refusal("the source gets no subqueries");
  Select inner = TRY(select(rel));
  if (inner.locksRows)
    return refusal("the source does not lock the rows of a subquery");
  return inner;
}

Result<Select> StatementWriter::plainSelect(const Rel &rel) {
  Select written = TRY(select(rel));
  return written.isPlain() ? written : TRY(nest(written, rel));
}

Select StatementWriter::derived(const std::string &sql, const VarList &columns,
                                std::vector<Term> values) {
  std::string alias = fmt::format("t{}", ++aliases);
  for (size_t i = 0; i < columns.size(); ++i) {
    values[i].sql = values[i].bare = fmt::format("{}.c{}", alias, i + 1);
    values[i].isConstant = false;
    values[i].column = nullptr;
    terms[columns[i]] = std::move(values[i]);
  }
  return {fmt::format("({}) {}", sql, alias), columns};
}

Result<Select> StatementWriter::nest(const Select &inner, const Rel &rel) {
  if (!profile.nests || inner.locksRows)
    return refusal("it would need a derived table");
  if (!profile.correlatesTables &&
      std::ranges::any_of(freeVariables(rel), [&](VarId id) { return terms.contains(id); }))
    return refusal("a derived table at the source cannot use the query around it");
  VarList columns;
  std::vector<Term> values;
  std::vector<std::string> items;
  for (VarId id : VarSet(inner.outputs)) {
    if (!terms.contains(id))
      continue;
    columns.push_back(id);
    items.push_back(fmt::format("{} AS c{}", values.emplace_back(terms[id]).sql, columns.size()));
  }
  std::string sql = TRY(render(inner, std::move(items), false));
  Select outer = derived(sql, columns, std::move(values));
  outer.order = inner.order;
  return outer;
}

Result<std::vector<std::string>> StatementWriter::sortKeys(const std::vector<SortKey> &keys) {
  std::vector<std::string> written;
  std::set<std::string> seen;
  for (SortKey key : keys) {
    Term value = TRY(comparable(variable(key.variable)));
    // A number there would name a column, and Virtuoso goes by the last mention of a key.
    if (value.isConstant || !seen.insert(value.sql).second)
      continue;
    auto [descending, nullsLast] = key.direction;
    std::string sql = TRY(bytewise(value, profile.bytewiseOrder)) + (descending ? " DESC" : "");
    if (!value.isNullable || nullsLast == (profile.sortsNullsLast != descending))
      written.push_back(sql);
    else if (profile.hasNullsClause)
      written.push_back(sql + (nullsLast ? " NULLS LAST" : " NULLS FIRST"));
    else
      append(written, {fmt::format("CASE WHEN {} IS NULL THEN {:d} ELSE {:d} END", value.sql,
                                   nullsLast, !nullsLast),
                       sql});
  }
  return written;
}

Result<std::string> StatementWriter::render(const Select &select, std::vector<std::string> items,
                                            bool isOrdered) {
  if (items.empty())
    items.emplace_back(select.groupKeys && select.groupBy.empty() ? "COUNT(*)" : "1");
  bool isLimited = !select.limit.empty();
  std::string sql = "SELECT ";
  if (isLimited && !profile.top.empty())
    sql += fillIn(profile.top, select.limit) + ' ';
  sql += join(items, ", ") + " FROM " + select.from + clause("WHERE", select.where, " AND ") +
         clause("GROUP BY", select.groupBy, ", ") + clause("HAVING", select.having, " AND ");
  if (isOrdered || isLimited)
    sql += clause("ORDER BY", TRY(sortKeys(select.order)), ", ");
  if (isLimited && profile.top.empty())
    sql +=
        ' ' + fillIn(select.limit[1] == "0" ? profile.limit.substr(0, profile.limit.find(" OFFSET"))
                                            : profile.limit,
                     select.limit);
  return sql;
}

static int bitsOf(TypeName type) {
  return type == TypeName::Boolean    ? 2
         : type == TypeName::SmallInt ? 16
         : type == TypeName::Integer  ? 32
                                      : 64;
}

Result<Select> StatementWriter::add(const Scan &scan, const Rel &) {
  const Table &table = *scan.table;
  if (!table.remote)
    return refusal("'{}' is a local table", table.name.toString());
  if (!std::ranges::count(statement.query.tables, scan.table))
    statement.query.tables.push_back(scan.table);
  bool isTarget = std::exchange(awaitsTarget, false);
  if (!isTarget && statement.isChange &&
      table.remote->sqlName == statement.query.tables[0]->remote->sqlName && !readsOwnTarget)
    return refusal("the source might read rows that it has already changed");
  std::string alias = isTarget || !qualifies ? "" : fmt::format("t{}", ++aliases);
  std::string prefix = !qualifies ? "" : (isTarget ? table.remote->sqlName : alias) + '.';
  Select written{table.remote->sqlName + (alias.empty() ? "" : ' ' + alias), {}};
  written.locksRows = scan.locksRows && !isTarget;
  for (auto [position, id] : scan.columns) {
    const Column &column = table.columns[position];
    std::string name = prefix + quoteIdentifier(source, column.name);
    SqlType limits = column.remoteLimits;
    Kind kind = column.type.kind().value_or(Kind::String);
    terms[id] = {.sql = valueOfColumn(profile, column, name),
                 .kind = kind,
                 .isNullable = !column.notNull,
                 .incomparable = column.comparesRemotely ? "" : column.name,
                 .bits = bitsOf(column.type.name),
                 .scale = kind == Kind::Integer || limits.length ? std::optional<int>(limits.scale)
                                                                 : std::nullopt,
                 .length = limits.length ? limits.length : SIZE_MAX,
                 .collation = column.collation,
                 .bare = name,
                 .column = &column};
    written.outputs.push_back(id);
  }
  return written;
}

Result<Select> StatementWriter::add(const Filter &filter, const Rel &rel) {
  Select input = TRY(select(rel.inputs[0]));
  VarSet used, outputs(input.outputs);
  forEachUse(rel, [&](VarId id) { used.insert(id); });
  // HAVING may not see an expression that was grouped by, but it sees every aggregate.
  bool isHaving =
      input.groupKeys && !input.hasWindows && input.limit.empty() && !hasSubquery(rel) &&
      !used.intersects(*input.groupKeys) && profile.nests &&
      std::ranges::all_of(used & outputs, [&](VarId id) { return aggregates.contains(id); });
  if (!input.isPlain() && !isHaving)
    input = TRY(nest(input, rel.inputs[0]));
  append(isHaving ? input.having : input.where, TRY(conjuncts(filter.conditions)));
  return input;
}

Result<Select> StatementWriter::add(const Map &map, const Rel &rel) {
  Select input = TRY(select(rel.inputs[0]));
  if (!input.isPlain() && hasSubquery(rel))
    input = TRY(nest(input, rel.inputs[0]));
  for (const Binding &binding : map.bindings) {
    if (auto later = deferred.find(binding.variable);
        later != deferred.end() && (isLocal(binding.value) || binding.variable == rowId)) {
      later->second = &binding.value;
      continue;
    }
    size_t parameters = statement.parameters.size();
    Term value = TRY(term(binding.value));
    if (!profile.nests && value.isConstant && statement.parameters.size() > parameters)
      return refusal("the source may fail to select a parameter");
    // Were it selected alone, SQL would not know that there is a grouping.
    if (input.groupKeys && input.groupBy.empty() &&
        !freeVariables(binding.value).intersects(VarSet(input.outputs)))
      input = TRY(nest(input, rel.inputs[0]));
    terms[binding.variable] = std::move(value);
    input.outputs.push_back(binding.variable);
  }
  return input;
}

Result<Select> StatementWriter::add(const Join &join, const Rel &rel) {
  bool isInner = join.kind == JoinKind::Inner, isFull = join.kind == JoinKind::Full;
  if (!profile.joins || (!isInner && !profile.nests))
    return refusal("the source may get such a join wrong");
  if (join.kind == JoinKind::Semi || join.kind == JoinKind::Anti) {
    Select left = TRY(plainSelect(rel.inputs[0]));
    left.where.push_back((join.kind == JoinKind::Anti ? "NOT " : "") +
                         TRY(exists(rel.inputs[1], join.conditions)));
    return left;
  }
  auto isKey = [&](const Expr &condition) {
    return condition.is(Intrinsic::Equal) &&
           std::ranges::all_of(condition.operands,
                               [&](const Expr &side) { return side.is(ExprKind::Variable); }) &&
           std::ranges::count(outputsOf(rel.inputs[0]), condition.operands[0].variable) !=
               std::ranges::count(outputsOf(rel.inputs[0]), condition.operands[1].variable);
  };
  if (join.isDependent || join.kind >= JoinKind::Single ||
      (isFull && (!profile.hasFullJoin || std::ranges::none_of(join.conditions, isKey))))
    return refusal("the source has no such join");

  // A value that was computed on an optional side must be NULL where that side has no row.
  auto side = [&](const Rel &input, bool isOptional) -> Result<Select> {
    Select written = TRY(plainSelect(input));
    if (!isOptional)
      return written;
    if (written.locksRows)
      return refusal("the source does not lock the optional side of a join");
    auto isComputed = [&](VarId id) { return terms[id].bare.empty(); };
    bool computes = std::ranges::any_of(written.outputs, isComputed);
    if (computes && profile.mergesOptionalSides) {
      written.order.clear();
      written.limit = {std::to_string(INT64_MAX), "0"};
    }
    if (computes || (isFull && !written.where.empty()))
      written = TRY(nest(written, input));
    return written;
  };
  Select left = TRY(side(rel.inputs[0], isFull)), right = TRY(side(rel.inputs[1], !isInner));
  std::vector<std::string> on = TRY(conjuncts(join.conditions));
  for (const Select *optional : {isFull ? &left : nullptr, isInner ? nullptr : &right})
    for (VarId id : optional ? optional->outputs : VarList())
      terms[id].isNullable = true;
  if (isInner && right.isJoin && !left.isJoin)
    std::swap(left, right);
  append(isInner ? left.where : on, std::move(right.where));
  if (profile.nests) {
    left.from += fmt::format(" {}JOIN {} ON {}",
                             isInner  ? ""
                             : isFull ? "FULL "
                                      : "LEFT ",
                             right.isJoin ? '(' + right.from + ')' : right.from,
                             on.empty() ? "1 = 1" : tutti::join(on, " AND "));
  } else {
    left.from += ", " + right.from;
    append(left.where, std::move(on));
  }
  left.outputs.insert(left.outputs.end(), right.outputs.begin(), right.outputs.end());
  left.isJoin = true;
  left.locksRows |= right.locksRows;
  left.order.clear();
  return left;
}

Result<Term> StatementWriter::aggregateCall(const AggregateFunction &aggregate,
                                            const Expr &argument, bool isDistinct,
                                            const Select &input) {
  Accumulation how = aggregate.accumulation;
  Term count{.sql = "COUNT(*)", .kind = Kind::Integer, .isNullable = false, .bits = 48, .scale = 0};
  if (how == Accumulation::Count && !isDistinct && argument.is(ExprKind::Constant) &&
      !argument.constant.isNull())
    return count;
  if (how > Accumulation::Maximum)
    return refusal("the source has no '{}' with our meaning", aggregate.name);
  Term value =
      TRY(how == Accumulation::Count && !isDistinct ? term(argument) : comparable(argument));
  if ((isDistinct || value.isConstant) && !profile.nests)
    return refusal("the source may get DISTINCT or a constant wrong in an aggregate");
  if (how == Accumulation::Sum && (!types::number.mayBe(value.kind) ||
                                   (value.kind == Kind::Integer && profile.summedInteger.empty())))
    return refusal("the source's 'sum' differs from ours on {}", nameOf(value.kind));
  std::string sql = how > Accumulation::Sum ? TRY(bytewise(value, profile.bytewiseOrder))
                    : isDistinct            ? TRY(bytewise(value, profile.bytewiseGroup))
                                            : value.sql;
  if (how == Accumulation::Sum && value.kind == Kind::Integer) {
    constexpr int rowBits = 31;
    sql = value.bits + rowBits > 64 ? fillIn(profile.summedInteger, sql) : sql;
    value.bits = profile.isDynamicallyTyped ? 64 : value.bits + rowBits;
  }
  // In groups, it takes a NULL's place with the value of the next row, so it must not see one.
  bool hidesNulls = !profile.hasStandardNulls && !input.groupBy.empty() && value.isNullable &&
                    how != Accumulation::Count;
  // Over a join, it cannot compile the CASE below.
  if (hidesNulls && (value.kind != Kind::Integer || input.isJoin))
    return refusal("the source may get '{}' wrong on NULL", aggregate.name);
  if (hidesNulls) {
    int64_t largest = INT64_MAX >> (64 - std::min(value.bits, 64));
    int64_t neutral = how == Accumulation::Sum       ? 0
                      : how == Accumulation::Minimum ? largest
                                                     : -largest - 1;
    sql = fmt::format("COALESCE({}, {})", sql,
                      literalOf(Value::integer(neutral), profile).value_or(""));
  }
  Term result = how == Accumulation::Count ? count
                                           : Term{.sql = {},
                                                  .kind = value.kind,
                                                  .bits = value.bits,
                                                  .scale = value.scale,
                                                  .length = value.length};
  result.collation = result.kind == Kind::String ? byteCollation : "";
  result.sql =
      fmt::format("{}({}{})", upperCase(aggregate.name), isDistinct ? "DISTINCT " : "", sql);
  if (hidesNulls)
    result.sql =
        fmt::format("CASE WHEN COUNT({}) = 0 THEN NULL ELSE {} END", value.sql, result.sql);
  return result;
}

Result<Select> StatementWriter::add(const Aggregate &group, const Rel &rel) {
  if (!profile.joins)
    return refusal("the source's grouping is not known");
  Select input = TRY(plainSelect(rel.inputs[0]));
  // Sources differ on when an expression is the one that was grouped by.
  auto isComputed = [&](VarId id) { return !terms.contains(id) || terms[id].bare.empty(); };
  if (std::ranges::any_of(group.keys, isComputed))
    input = TRY(nest(input, rel.inputs[0]));
  VarSet own(input.outputs);
  for (VarId key : group.keys) {
    if (!own.contains(key))
      return refusal("it groups by a value from outside");
    Term value = TRY(comparable(variable(key)));
    if (!profile.hasStandardNulls && input.isJoin && value.isNullable)
      return refusal("the source may split the group of a NULL");
    input.groupBy.push_back(value.sql);
    if (std::string exact = TRY(bytewise(value, profile.bytewiseGroup)); exact != value.sql)
      input.groupBy.push_back(std::move(exact));
  }
  input.outputs = group.keys;
  for (const AggregateCall &call : group.calls) {
    // SQL would give it to the query around this one.
    if (!isLocal(call.argument) && !freeVariables(call.argument).intersects(own))
      return refusal("it aggregates only values from outside");
    Term value = TRY(aggregateCall(*call.function, call.argument, call.isDistinct, input));
    terms[call.result] = std::move(value);
    aggregates.insert(call.result);
    input.outputs.push_back(call.result);
  }
  input.groupKeys = VarSet(group.keys);
  input.order.clear();
  return input;
}

Result<Term> StatementWriter::windowCall(const WindowCall &call) {
  if (call.aggregate)
    return aggregateCall(*call.aggregate, variable(call.arguments[0]), false, {});
  if (call.function > WindowFunction::DenseRank)
    return refusal("the source's '{}' may differ from ours", nameOf(call.function));
  return Term{.sql = upperCase(nameOf(call.function)) + "()",
              .kind = Kind::Integer,
              .isNullable = false,
              .bits = 48,
              .scale = 0};
}

Result<Select> StatementWriter::add(const Window &window, const Rel &rel) {
  if (!profile.hasWindows)
    return refusal("the source has no window functions");
  Select input = TRY(plainSelect(rel.inputs[0]));
  std::vector<std::string> partition;
  for (VarId key : window.partition)
    if (Term value = TRY(comparable(variable(key))); !value.isConstant)
      partition.push_back(TRY(bytewise(value, profile.bytewiseGroup)));
  std::vector<std::string> order = TRY(sortKeys(window.order));
  std::string over = clause("PARTITION BY", partition, ", ") + clause("ORDER BY", order, ", ");
  for (const WindowCall &call : window.calls) {
    bool isRunning = call.from == FrameBound::Start && call.to == FrameBound::CurrentRow;
    std::string frame =
        call.aggregate && call.unit == FrameUnit::Rows ? " ROWS UNBOUNDED PRECEDING" : "";
    if (call.aggregate ? !isRunning || call.unit == FrameUnit::Groups : order.empty())
      return refusal("the source's window may differ from ours");
    Term value = TRY(windowCall(call));
    value.sql += fmt::format(" OVER ({})", trimSpace(over + frame));
    terms[call.result] = std::move(value);
    input.outputs.push_back(call.result);
  }
  input.hasWindows = true;
  input.order.clear();
  return input;
}

Result<Select> StatementWriter::add(const Sort &sort, const Rel &rel) {
  if (!profile.joins)
    return refusal("where the source sorts NULL is not known");
  Select input = TRY(select(rel.inputs[0]));
  if (!input.limit.empty())
    input = TRY(nest(input, rel.inputs[0]));
  if (!profile.nests && input.groupKeys && input.isJoin)
    return refusal("the source may fail to sort the groups of a join");
  for (SortKey key : sort.keys)
    if (!terms.contains(key.variable))
      return refusal("it sorts by a value from outside");
  TRY(sortKeys(sort.keys));
  input.order = sort.keys;
  return input;
}

Result<Select> StatementWriter::add(const Limit &limit, const Rel &rel) {
  if (limit.isBarrier)
    return refusal("the source might test a row before it has hidden it");
  if (!limit.partition.empty() || (profile.limit.empty() && profile.top.empty()))
    return refusal("the source has no such limit");
  Select input = TRY(select(rel.inputs[0]));
  if (!input.limit.empty())
    input = TRY(nest(input, rel.inputs[0]));
  for (const Expr *number : {&limit.count, &limit.offset}) {
    bool isKnown = number->constant.is(Kind::Integer) && number->constant.asInteger() >= 0;
    // Virtuoso sorts at most so many rows for a TOP, and takes 0 for no limit.
    constexpr int64_t mostOnTop = 5000;
    if (!isLocal(*number) ||
        (!profile.top.empty() && (!isKnown || number->constant.asInteger() > mostOnTop ||
                                  sameExpr(limit.count, integer(0)))))
      return refusal("the source has no such limit");
    input.limit.push_back(
        isKnown ? std::to_string(std::min(number->constant.asInteger(), INT64_MAX / 2))
                : TRY(parameter(*number, {number == &limit.count ? RemoteParameter::Count
                                                                 : RemoteParameter::Offset})));
  }
  return input;
}

Result<Select> StatementWriter::add(const Union &rows, const Rel &rel) {
  std::vector<std::string> branches;
  std::vector<Term> values;
  for (size_t branch = 0; branch < rel.inputs.size(); ++branch) {
    Select input = TRY(subquery(rel.inputs[branch]));
    if (!profile.correlatesTables &&
        std::ranges::any_of(freeVariables(rel.inputs[branch]),
                            [&](VarId id) { return terms.contains(id); }))
      return refusal("a derived table at the source cannot use the query around it");
    if (!input.limit.empty())
      input = TRY(nest(input, rel.inputs[branch]));
    std::vector<std::string> items;
    for (VarId id : rows.sources[branch]) {
      Term value = TRY(comparable(variable(id)));
      TRY(widen(branch == 0 ? values.emplace_back(value) : values[items.size()], value));
      // Where we do not know the collations, two of them might not mix.
      bool collates = value.kind == Kind::String && profile.columnQueries.collations.empty();
      items.push_back(fmt::format("{} AS c{}",
                                  collates ? fillIn(profile.bytewiseGroup, value.sql) : value.sql,
                                  items.size() + 1));
    }
    branches.push_back(TRY(render(input, std::move(items), false)));
  }
  return derived(join(branches, " UNION ALL "), rows.columns, std::move(values));
}

/// The rows are computed again for each use, which gives the same ones unless a limit chooses.
Result<Select> StatementWriter::add(const Share &share, const Rel &rel) {
  bool chooses = false;
  walkRels(rel.inputs[0], [&](const Rel &part) {
    chooses |= part.as<Limit>() || part.as<Window>() || part.as<Share>();
  });
  if (chooses)
    return refusal("the source might compute the shared rows differently each time");
  shared[share.relation] = rel.inputs.data();
  return select(rel.inputs[1]);
}

Result<Select> StatementWriter::add(const Reuse &reuse, const Rel &) {
  auto definition = shared.find(reuse.relation);
  if (definition == shared.end())
    return refusal("its rows are made here");
  Select input = TRY(plainSelect(*definition->second));
  input.outputs.clear();
  input.order.clear();
  for (Renaming column : reuse.columns)
    terms[input.outputs.emplace_back(column.to)] = TRY(term(variable(column.from)));
  return input;
}

Result<Select> StatementWriter::add(const Remote &remote, const Rel &rel) {
  if (remote.source->id != source.id || !remote.keys.empty())
    return refusal("it reads data source '{}' too", remote.source->name);
  return select(rel.inputs[0]);
}

} // namespace tutti::ir
