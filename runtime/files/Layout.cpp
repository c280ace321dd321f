#include "runtime/files/Layout.h"

#include "runtime/files/FieldValues.h"
#include "runtime/support/Text.h"
#include <algorithm>
#include <functional>

namespace tutti::csv {

Error atLine(uint64_t line, Error error) {
  error.message.insert(
      0, fmt::format("line {}{} ", line, error.message.starts_with("column ") ? "," : ":"));
  return error;
}

static bool isEmpty(Field field) { return trimSpace(field.text).empty(); }

Status readRow(std::span<const Field> fields, const Layout &layout, const Table &table,
               const Options &options, Value *row) {
  size_t end = layout.firstField + layout.columns.size();
  if (fields.size() < end || !std::ranges::all_of(fields.first(layout.firstField), isEmpty) ||
      !std::ranges::all_of(fields.subspan(end), isEmpty))
    return makeError(
        sqlstate::wrongValueCount, "{} for {}{}", counted(fields.size(), "field"),
        counted(layout.columns.size(), "column"),
        layout.hasHeader
            ? " of the header"
            : fmt::format(
                  " ({}); name the separator with DELIMITER, or leave out leading lines with SKIP",
                  table.columnNames(layout.columns)));
  for (size_t i = 0; i < layout.columns.size(); ++i) {
    if (layout.columns[i] == Layout::unwanted)
      continue;
    const Column &column = table.columns[layout.columns[i]];
    Field field = fields[layout.firstField + i];
    if (layout.padsFields && !field.isQuoted && field.text.starts_with(' '))
      field.text.remove_prefix(1);
    field.isQuoted &=
        !layout.quotesAll || (!field.text.empty() && field.text != options.null) || column.notNull;
    Result<Value> value = valueOf(field, column.type, options);
    if (value && value->isNull() && column.notNull)
      value = makeError(sqlstate::constraintViolation, "it is empty, and cannot be NULL");
    if (!value)
      return Error{value.error().state, fmt::format("column {} ({}): {}", layout.firstField + i + 1,
                                                    column.name, value.error().message)};
    row[layout.columns[i]] = value.take();
  }
  return {};
}

/// `Unit Price`, `unit_price` and `UnitPrice` are one name.
static std::string simplified(std::string_view name) {
  std::string letters = lowerCase(name);
  std::erase_if(letters,
                [](char c) { return std::string_view(" \t_-").find(c) != std::string_view::npos; });
  return letters;
}

namespace {

/// The first records of a file, as one delimiter cuts them.
class Reading {
public:
  Reading(Reader &reader, char delimiter, const Table &table, const ColumnList &wanted,
          Options options)
      : table(table), wanted(wanted.empty() ? table.allColumns() : wanted),
        needsAll(!wanted.empty()), options(std::move(options)),
        plain{delimiter, this->wanted, 0, reader.position, reader.followingLine()} {
    constexpr size_t mostRecords = 40;
    this->options.delimiter = delimiter;
    for (Result<bool> more = reader.next(); more && *more && records.size() < mostRecords;
         more = reader.next())
      records.push_back({reader.fields, reader.line, reader.position, reader.followingLine()});
    if (this->options.header != false)
      findHeader();
  }

  /// Greater for the reading that explains more of the file.
  std::tuple<size_t, size_t, size_t> merit() const {
    return {namesFound,
            std::ranges::count_if(records, [&](const Record &record) { return isData(record); }),
            std::ranges::count(records, wanted.size(),
                               [](const Record &record) { return record.fields.size(); })};
  }

  bool splitsAnything() const {
    return std::ranges::any_of(records,
                               [](const Record &record) { return record.fields.size() > 1; });
  }

  Result<Layout> layout() const {
    if (!header)
      return withHabits(plain);
    for (const Record *above = records.data(); above != header; ++above)
      if (isData(*above) &&
          (wanted.size() == 1 || std::ranges::count_if(above->fields, std::not_fn(isEmpty)) > 1))
        return atLine(above->line, makeError(sqlstate::invalidCast,
                                             "this looks like a row, but line {} looks like the "
                                             "header; say SKIP {} or HEADER false",
                                             header->line, header->line - 1));
    Layout found{plain.delimiter, {}, 0, header->end, header->followingLine, true};
    Status mapped = mapColumns(found);
    return mapped ? Result<Layout>(withHabits(found))
                  : atLine(header->line, std::move(mapped.error()));
  }

private:
  struct Record {
    std::vector<Field> fields;
    uint64_t line;
    size_t end;
    uint64_t followingLine;
  };

  /// Notes what the file's writer does to every field.
  Layout withHabits(Layout found) const {
    std::span<const Record> body(header ? header : records.data(), records.data() + records.size());
    auto isPadded = [](Field field) { return field.text.starts_with(' ') && !field.isQuoted; };
    found.padsFields = header && header->fields.size() > 1 &&
                       std::ranges::all_of(std::span(header->fields).subspan(1), isPadded);
    found.quotesAll =
        std::ranges::any_of(wanted,
                            [&](uint32_t column) {
                              return !table.columns[column].type.values().mayBe(types::text);
                            }) &&
        std::ranges::all_of(body, [](const Record &record) {
          return std::ranges::all_of(record.fields, &Field::isQuoted);
        });
    return found;
  }

  std::optional<uint32_t> columnNamed(Field field) const {
    if (std::optional<uint32_t> exact = table.findColumn(trimSpace(field.text)))
      return std::ranges::count(wanted, *exact) ? exact : std::nullopt;
    auto found = std::ranges::find(wanted, simplified(field.text), [&](uint32_t column) {
      return simplified(table.columns[column].name);
    });
    return found == wanted.end() ? std::nullopt : std::optional(*found);
  }

  bool isData(const Record &record) const {
    std::vector<Value> row(table.columns.size());
    return static_cast<bool>(readRow(record.fields, plain, table, options, row.data()));
  }

  /// The record that names most columns: all that it names anything for, unless it cannot be a row.
  void findHeader() {
    for (const Record &record : records) {
      size_t names = std::ranges::count_if(
          record.fields, [&](Field field) { return columnNamed(field).has_value(); });
      size_t filled = std::ranges::count_if(record.fields, std::not_fn(isEmpty));
      bool isRow = isData(record), isPlausible = isRow ? names * 2 > filled : names > 0;
      if (isPlausible && names > namesFound) {
        header = &record;
        namesFound = names;
      }
      if (isRow && filled > 1) // A header does not come after the rows.
        break;
    }
    auto isWide = [&](const Record &record) {
      return std::cmp_greater_equal(std::ranges::count_if(record.fields, std::not_fn(isEmpty)),
                                    wanted.size());
    };
    if (!header && options.header == true && !records.empty()) {
      auto wide = std::ranges::find_if(records, isWide);
      header = wide == records.end() || isData(*wide) ? records.data() : &*wide;
    }
  }

  Status mapColumns(Layout &found) const {
    std::span<const Field> names = header->fields;
    while (!names.empty() && isEmpty(names.back()))
      names = names.first(names.size() - 1);
    while (!names.empty() && isEmpty(names[0]) && names.size() != wanted.size())
      names = names.subspan(1), ++found.firstField;

    // Other names will do, as long as none that we know stands in another column's place.
    bool isInOrder = namesFound == 0 || names.size() == wanted.size();
    for (size_t i = 0; namesFound > 0 && isInOrder && i < names.size(); ++i)
      isInOrder = columnNamed(names[i]).value_or(wanted[i]) == wanted[i];
    if (isInOrder) {
      found.columns = wanted;
      return {};
    }

    std::string advice =
        fmt::format("to load by position, say HEADER false, SKIP {}", header->followingLine - 1);
    for (Field name : names) {
      std::optional<uint32_t> column = columnNamed(name);
      if (!column && needsAll) {
        found.columns.push_back(Layout::unwanted);
        continue;
      }
      if (!column)
        return makeError(sqlstate::unknownColumn,
                         "the header has '{}', which is none of the columns ({}); to leave it out, "
                         "list the wanted columns after the table's name; {}",
                         name.text, table.columnNames(wanted), advice);
      if (std::ranges::count(found.columns, *column))
        return makeError(sqlstate::duplicateColumn, "the header has '{}' twice; {}", name.text,
                         advice);
      found.columns.push_back(*column);
    }
    for (uint32_t column : wanted) {
      const Column &left = table.columns[column];
      if (!std::ranges::count(found.columns, column) &&
          (needsAll || !(left.identity || left.defaultValue || left.isStamp)))
        return makeError(sqlstate::unknownColumn,
                         "the header lacks '{}'; to leave that column empty, list the others after "
                         "the table's name",
                         left.name);
    }
    return {};
  }

  const Table &table;
  ColumnList wanted;
  bool needsAll;
  Options options;
  Layout plain; ///< If there is no header.
  std::vector<Record> records;
  const Record *header = nullptr;
  size_t namesFound = 0;
};

} // namespace

Result<Layout> findLayout(std::string_view sample, const Table &table, const ColumnList &wanted,
                          const Options &options) {
  std::string candidates = options.delimiter ? std::string(1, *options.delimiter) : ",;\t|";
  Reader preamble(sample, '\n', 0);
  for (size_t i = 0; i < options.skippedLines && preamble.skip(); ++i) {
  }
  // Excel's way to name the delimiter.
  if (std::string_view rest = sample.substr(preamble.position);
      rest.starts_with("sep=") && rest.find_first_of("\r\n") == 5) {
    candidates = std::string(1, options.delimiter.value_or(rest[4]));
    preamble.skip();
  }

  std::deque<Reader> readers;
  std::deque<Reading> readings;
  for (char delimiter : candidates) {
    Reader &reader =
        readers.emplace_back(sample, delimiter, options.quote, preamble.followingLine());
    reader.position = preamble.position;
    readings.emplace_back(reader, delimiter, table, wanted, options);
  }
  // A line of a file with one column is whole, whatever it holds besides commas.
  bool hasOneColumn = (wanted.empty() ? table.columns.size() : wanted.size()) == 1;
  const Reading &best =
      hasOneColumn ? readings[0] : *std::ranges::max_element(readings, {}, &Reading::merit);
  for (const Reading &other : readings)
    if (&other != &best && other.merit() == best.merit() && std::get<1>(best.merit()) > 0 &&
        other.splitsAnything() && !hasOneColumn)
      return atLine(
          preamble.followingLine(),
          makeError(sqlstate::invalidCast,
                    "more than one character could separate the fields; name it with DELIMITER"));
  return best.layout();
}

} // namespace tutti::csv
