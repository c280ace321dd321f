#include "frontend/syntax/Ast.h"

#include "runtime/support/Secrets.h"
#include "runtime/support/Text.h"
#include "runtime/values/Format.h"

namespace tutti::ast {

namespace {

/// A node is a line, and its parts are the lines beneath it. A part that is absent is left out.
class Dumper {
public:
  std::string out;

  void show(const Statement &statement) {
    std::visit([&](const auto &node) { show(node); }, statement.node);
  }

private:
  template <class T>
  struct Part {
    std::string_view label;
    const T &value;
  };
  template <class T>
  static Part<T> part(std::string_view label, const T &value) {
    return {label, value};
  }
  template <class Enum>
  static std::string pick(Enum value, std::initializer_list<const char *> names) {
    return names.begin()[static_cast<size_t>(value)];
  }

  template <class... Parts>
  void node(std::string_view title, const Parts &...parts) {
    out.append(2 * depth, ' ').append(std::exchange(label, {})).append(title) += '\n';
    ++depth;
    (show(parts), ...);
    --depth;
  }

  template <class T>
  void show(const Part<T> &labelled) {
    if constexpr (std::is_same_v<T, bool>) {
      if (labelled.value)
        node(labelled.label);
    } else if constexpr (std::ranges::range<T>) {
      if (!labelled.value.empty())
        node(fmt::format("{}:", labelled.label), labelled.value);
    } else {
      label = fmt::format("{}: ", labelled.label);
      show(labelled.value);
      label.clear();
    }
  }
  template <class T>
  void show(T *pointer) {
    if (pointer)
      show(*pointer);
  }
  template <class T>
  void show(const std::vector<T> &items) {
    for (const T &item : items)
      show(item);
  }

  void show(const Name &name) {
    if (!name.text.empty())
      node(name.text);
  }
  void show(const Path &path) { node(path.toString()); }
  void show(const Type &type) {
    std::string sizes =
        joinMapped(type.sizes, ", ", [](int64_t size) { return std::to_string(size); });
    node(sizes.empty() ? type.spelling : fmt::format("{}({})", type.spelling, sizes));
  }

  void show(const Expr &e) {
    std::string title = pick(
        e.kind, {"Literal",      "Name", "Star",   "Operator", "Comparison", "And",     "Or",
                 "Between",      "Case", "Cast",   "Call",     "Keyword",    "Row",     "Subquery",
                 "Exists",       "Any",  "All",    "Element",  "Assignment", "Default", "Parameter",
                 "ComputedCall", "New",  "Member", "Method",   "StaticCall", "Treat",   "Invalid"});
    std::string detail = e.is(ExprKind::Literal) ? toLiteral(e.literal)
                         : e.path                ? e.path->toString()
                                                 : std::string(e.text);
    node(detail.empty() ? title : title + ' ' + detail, e.operands, part("type", e.type), e.query,
         e.clauses);
  }
  void show(const CallClauses &c) {
    show(part("distinct", c.isDistinct));
    show(part("order", c.order));
    show(part("filter", c.filter));
    show(c.over);
  }
  void show(const Option &o) { node("Option " + o.name.text, o.value); }
  void show(const Ordering &o) {
    node(o.descending ? "Descending" : "Ascending", o.key,
         part("nulls first", o.nullsLast == false), part("nulls last", o.nullsLast == true));
  }
  void show(const WindowSpec &w) {
    node("Window", part("base", w.base), part("partition", w.partition), part("order", w.order),
         w.frame);
  }
  void show(const Frame &f) { node(pick(f.unit, {"Rows", "Range", "Groups"}), f.from, f.to); }
  void show(const FrameEdge &e) {
    node(pick(e.bound, {"Start", "Preceding", "CurrentRow", "Following", "End"}), e.distance);
  }

  void show(const Alias &a) { node("Alias " + a.name.text, a.columns); }
  void show(const TableRef &t) {
    if (t.left)
      node(pick(t.join, {"Cross", "Inner", "Left", "Right", "Full"}) + "Join",
           part("natural", t.isNatural), t.left, t.right, part("on", t.on),
           part("using", t.usingColumns));
    else
      node(t.path ? "Table " + t.path->toString() : "DerivedTable",
           part("at", Name{withoutPasswords(t.link.text), {}}), part("lateral", t.isLateral),
           t.arguments, t.resultSet ? t.resultSet->columns : std::vector<ColumnDefinition>(),
           t.query, t.alias, t.options);
  }
  void show(const SelectItem &i) {
    i.alias.text.empty() ? show(i.value) : node("As " + i.alias.text, i.value);
  }
  void show(const Grouping &g) {
    node(pick(g.kind, {"Key", "Rollup", "Cube", "Sets"}), g.key, g.parts);
  }
  void show(const NamedWindow &w) { node("Named " + w.name.text, w.spec); }
  void show(const Select &s) {
    node("Select", part("distinct", s.isDistinct), part("skip", s.topSkip), part("top", s.topCount),
         s.items, part("into", s.into), part("from", s.from), part("where", s.where),
         part("group by", s.groupBy), part("having", s.having), s.windows);
  }
  void show(const ValueRows &v) {
    for (const ExprList *row : v.rows)
      node("Values", row);
  }
  void show(const SetOperation &s) {
    node(pick(s.op, {"Union", "Intersect", "Except"}), part("all", s.keepsDuplicates), s.operands);
  }
  void show(const CommonTable &c) { node("With", c.name, c.query); }
  void show(const Query &q) {
    node("Query", part("recursive", q.isRecursive), q.with, q.body, part("order", q.order),
         part("limit", q.limit), part("offset", q.offset), part("for update", q.locksRows),
         q.options);
  }
  void show(const decltype(Query::body) &body) {
    std::visit([&](const auto &held) { show(held); }, body);
  }

  void show(const Assignment &a) { node("Set " + a.column.text, a.value); }
  void show(const Change &c) {
    node(pick(c.kind, {"Insert", "InsertSoft", "InsertReplacing", "Update", "Delete"}), c.target,
         part("columns", c.columns), c.source, c.assignments, part("where", c.where),
         part("current of", c.cursor), part("returning", c.returning));
  }
  void show(const Copy &c) {
    node(c.isImport ? "CopyFrom" : "CopyTo", c.table, part("columns", c.columns), c.query,
         part("file", c.file), c.options);
  }
  void show(const Constraint &c) {
    auto action = [](ReferenceAction a) {
      return Name{pick(a, {"", "restrict", "cascade", "set null", "set default"}), {}};
    };
    node(pick(c.kind, {"NotNull", "Null", "Default", "Identity", "PrimaryKey", "Unique", "Check",
                       "ForeignKey"}),
         part("name", c.name), c.columns, c.value, c.options, part("parent", c.parent),
         part("parent columns", c.parentColumns), part("on update", action(c.onUpdate)),
         part("on delete", action(c.onDelete)));
  }
  void show(const ColumnDefinition &c) {
    if (!c.name.text.empty())
      node("Column " + c.name.text, part("type", c.type), c.constraints);
  }
  void show(const CreateTable &c) {
    node("CreateTable", c.name, part("if not exists", c.ifNotExists), c.columns, c.constraints,
         c.query, part("without data", !c.withData));
  }
  void show(const AlterTable &a) {
    node(pick(a.action, {"AddColumn", "ModifyColumn", "DropDefault", "DropColumn", "RenameColumn",
                         "AddConstraint", "DropConstraint", "RenameTable", "Refresh"}),
         a.table, part("conditional", a.isConditional), a.column, a.constraint,
         part("to", a.newName));
  }
  void show(const CreateIndex &c) {
    node("CreateIndex", c.name, part("unique", c.isUnique), part("if not exists", c.ifNotExists),
         part("on", c.table), part("columns", c.columns));
  }
  void show(const CreateView &c) {
    node("CreateView", c.name, part("or replace", c.replaces), part("if not exists", c.ifNotExists),
         part("columns", c.columns), c.query, part("procedure", c.procedure));
  }
  void show(const CreateSequence &c) {
    node("CreateSequence", c.name, part("if not exists", c.ifNotExists), c.options);
  }
  void show(const Parameter &p) {
    node(pick(p.mode, {"In ", "Out ", "InOut "}) + p.name.text, part("type", p.type),
         part("default", p.defaultValue));
  }
  void show(const TriggerClauses &t) {
    node(pick(t.timing, {"Before", "InsteadOf", "After"}) +
             pick(t.event, {"Insert", "Update", "Delete"}),
         t.columns, part("order", Name{std::to_string(t.order), {}}), part("old", t.oldRow),
         part("new", t.newRow));
  }
  void show(const CreateProcedure &c) {
    node(pick(c.kind,
              {"CreateProcedure", "CreateAggregate", "", "Procedure", "Method", "CreateTrigger"}),
         c.name, part("static", c.method == MethodKind::Static),
         part("constructor", c.method == MethodKind::Constructor), part("overriding", c.overrides),
         part("of", c.owner), c.trigger, c.parameters, part("returns", c.result), c.body,
         part("from", c.aggregateSteps), part("attaches", c.remoteName),
         part("at", Name{withoutPasswords(c.source.text), {}}));
  }
  void show(const CreateModule &c) { node("CreateModule", c.name, c.members); }
  void show(const CreateType &c) {
    node("CreateType", c.name, part("under", c.supertype), part("self as ref", c.isShared),
         part("temporary", c.isTemporary), c.members, c.methods);
  }
  void show(const AlterType &a) {
    node(a.adds ? "AddToType" : "DropFromType", a.type, a.member, a.method);
  }
  void show(const Checkpoint &) { node("Checkpoint"); }
  void show(const ConnectionCommand &command) {
    constexpr const char *names[] = {"Show", "Reset", "Discard", "Deallocate", "Fetch"};
    node(fmt::format("{} {}", names[command.kind],
                     command.name.text.empty() ? "all" : command.name.text));
  }
  void show(const Drop &d) {
    node("Drop" + pick(d.kind, {"Table", "View", "Index", "Procedure", "Sequence", "Module",
                                "Trigger", "Type"}),
         d.name, part("if exists", d.ifExists), part("cascade", d.cascades), part("on", d.table));
  }
  void show(const Attach &a) {
    node(a.isSchema ? "Attach schema" : "Attach", a.remoteName, part("as", a.localName),
         part("primary key", a.primaryKey), part("from", Name{withoutPasswords(a.source.text), {}}),
         part("user", Name{a.user.value_or(""), {}}), part("password", a.password.has_value()),
         part("remote as", a.remoteSql), part("on select", a.isDescribedBySelect));
  }
  void show(const ChangeUser &u) {
    node(pick(u.action, {"CreateUser", "AlterUser", "DropUser", "SetPassword"}), u.name,
         part("role", u.isRole), part("conditional", u.isConditional), part("cascade", u.cascades),
         part("password", u.password != nullptr));
  }
  void show(const Granted &g) { node(g.name.text, g.columns); }
  void show(const GrantOrRevoke &g) {
    node(g.revokes ? "Revoke" : "Grant", g.granted, part("on", g.objects),
         part("on", Name{g.source ? withoutPasswords(g.source->text) : "", {}}),
         part("grantees", g.grantees), part("grant option", g.hasOption),
         part("restrict", g.restricts));
  }
  void show(const Lock &l) { node(l.isExclusive ? "Lock" : "Lock shared", l.tables); }
  void show(const Explain &e) { node(e.analyses ? "Explain analyze" : "Explain", e.statement); }
  void show(const TransactionControl &t) {
    node(pick(t.kind, {"Begin", "Commit", "Rollback", "Savepoint", "RollbackTo", "Release"}),
         t.name);
  }
  void show(const Set &s) { node("Set " + s.name.text, s.value); }
  void show(const Use &u) { node("Use " + u.qualifier.text); }
  void show(const Backup &b) { node("Backup", b.directory); }

  void show(const Block &b) { node("Block", b.statements); }
  void show(const Evaluate &e) { show(e.value); }
  void show(const Declare &d) { node("Declare", d.names, part("type", d.type)); }
  void show(const DeclareCursor &d) {
    node(pick(d.kind, {"DeclareCursor ", "DeclareStaticCursor ", "DeclareKeysetCursor ",
                       "DeclareDynamicCursor "}) +
             d.name.text,
         d.query);
  }
  void show(const Condition &c) {
    node(pick(c.kind, {"State ", "NotFound", "Warning", "Exception"}) + c.mask);
  }
  void show(const DeclareHandler &d) {
    node(pick(d.action, {"ContinueHandler", "ExitHandler", "Whenever", "WheneverDefault"}),
         d.conditions, d.body, part("goto", d.label));
  }
  void show(const If &i) {
    node("If", i.condition, part("then", i.then), part("else", i.otherwise));
  }
  void show(const For &f) {
    node("Loop", part("start", f.start), part("while", f.condition), part("step", f.step), f.body);
  }
  void show(const ForEach &f) {
    node("ForEach " + f.name.text, part("type", f.type), part("in", f.vector), f.body);
  }
  void show(const ForQuery &f) { node("ForQuery", f.query, f.body); }
  void show(const Vectored &) { node("Vectored"); }
  void show(const VectoredVariable &v) {
    node((v.type ? "In " : "Out ") + v.name.text, part("type", v.type), v.value);
  }
  void show(const ForVectored &f) { node("ForVectored", f.variables, f.body); }
  void show(const Label &l) { node("Label " + l.name.text, l.statement); }
  void show(const Jump &j) { node(pick(j.kind, {"Goto ", "Break", "Continue"}) + j.label.text); }
  void show(const Return &r) { node("Return", r.value); }
  void show(const Resignal &r) { node("Resignal", r.state); }
  void show(const CursorCommand &c) {
    node(pick(c.kind, {"Open ", "Fetch ", "Close "}) + c.cursor.text,
         Name{pick(c.direction, {"", "previous", "first", "last", "bookmark"}), {}}, c.bookmark,
         part("into", c.into), c.options);
  }

  size_t depth = 0;
  std::string label;
};

} // namespace

std::string dump(const Statement &statement) {
  Dumper dumper;
  dumper.show(statement);
  return std::move(dumper.out);
}

} // namespace tutti::ast
