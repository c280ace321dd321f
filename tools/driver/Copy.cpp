// COPY FROM and COPY TO.
#include "tools/driver/Execution.h"

#include "frontend/bind/Binder.h"
#include "runtime/files/Export.h"
#include "runtime/files/Import.h"
#include "runtime/support/Text.h"
#include "tools/driver/CodeCache.h"

namespace tutti {

Status Execution::copy(const ast::Copy &statement, SourceRange range) {
  const Settings &settings = connection.database.settings;
  csv::Options options{.guardsFormulas = settings.guardsFormulas};
  if (statement.isStream && !given)
    diagnostics
        .error(statement.file.range, sqlstate::notSupported,
               "{} is only for a client of the server", statement.file.text)
        .hint = fmt::format("name a file, such as '/dev/{}'", lowerCase(statement.file.text));
  CopyFormat format = statement.isStream ? takeStreamFormat(statement, options) : CopyFormat::Csv;
  for (const ast::Option &option : statement.isStream ? ast::OptionList() : statement.options)
    if (Status set = setOption(options, option.name.text, settingOf(option.value)); !set)
      diagnostics.report(option.name.range, std::move(set.error()));
  if (options.delimiter == options.quote)
    diagnostics.error(range, sqlstate::invalidArgument, "DELIMITER and QUOTE must differ");
  if (!statement.isStream && !holds(Privilege::Files, statement.file.range))
    return {};
  if (!statement.isImport) // The binder checks the query's privileges.
    return diagnostics.hasErrors() ? Status()
                                   : copyOut(statement, range, format, std::move(options));

  TablePtr table = bindTable(*statement.table, *TRY(transaction.catalog()), diagnostics);
  if (!table)
    return {};
  ImportPlan plan{table,
                  bindColumns(statement.columns, *table, diagnostics),
                  statement.file.text,
                  std::move(options),
                  std::min(settings.threads, settings.threadsPerQuery),
                  connection.onProgress};
  if (diagnostics.hasErrors() || !mayCopyInto(*table, plan.columns, statement.table->range) ||
      !touchesRows())
    return {};
  std::vector<Column> columns;
  for (uint32_t column : plan.columns.empty() ? table->allColumns() : plan.columns)
    columns.push_back(table->columns[column]);
  Result<File> file =
      statement.isStream ? receiveRows(columns, format, plan.options) : File::open(plan.path);
  Result<uint64_t> rows = file ? importFile(context, plan, file.take()) : std::move(file.error());
  if (!rows) {
    rows.error().trace.push_back({0, statement.file.range.begin});
    return std::move(rows.error());
  }
  outcome.rowCount = context.rowCount = static_cast<int64_t>(*rows);
  return {};
}

/// `SELECT columns FROM table`.
static ast::Query *selectFrom(ast::Arena &arena, ast::Path *table, const ast::NameList &columns) {
  ast::Select select;
  select.from = arena.make(ast::TableRef{.range = table->range, .path = table});
  for (const ast::Name &column : columns)
    select.items.push_back(
        {arena.make(ast::Expr{.kind = ast::ExprKind::Name,
                              .range = column.range,
                              .path = arena.make(ast::Path{{column}, column.range})})});
  if (columns.empty())
    select.items.push_back(
        {arena.make(ast::Expr{.kind = ast::ExprKind::Star, .range = table->range})});
  return arena.make(ast::Query{table->range, std::move(select)});
}

Status Execution::copyOut(const ast::Copy &statement, SourceRange range, CopyFormat format,
                          csv::Options options) {
  ast::Arena arena;
  ast::Statement query{range,
                       statement.query ? statement.query
                                       : selectFrom(arena, statement.table, statement.columns),
                       given ? given->values.size() : 0};
  if (connection.goal != Goal::Run)
    return compileAndRun(query);
  if (statement.isStream)
    return sendRows(query, format, options);

  Exporter exporter(std::move(options), std::min(connection.database.settings.threads,
                                                 connection.database.settings.threadsPerQuery));
  if (Status opened = exporter.open(statement.file.text); !opened) {
    diagnostics.report(statement.file.range, std::move(opened.error()));
    return {};
  }
  ResultSink *client = std::exchange(context.results, &exporter);
  Status written = compileAndRun(query);
  context.results = client;
  TRY(std::move(written));
  if (!diagnostics.hasErrors())
    outcome.rowCount = static_cast<int64_t>(TRY(exporter.finish()));
  return {};
}

} // namespace tutti
