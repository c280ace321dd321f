// What the optimiser knows of an attached table. It is stored with the table's definition.
#pragma once

#include "runtime/remote/Odbc.h"

namespace tutti {

/// Takes what the source's own statistics say, which may be nothing. Says whether they had the
/// rows and the columns.
bool readStatistics(const odbc::ConnectionPtr &link, Table &table);

/// Counts the rows, and estimates the columns from the first of them. With `readsAll`, has the
/// source count the values of each column too.
Status gatherStatistics(const odbc::ConnectionPtr &link, const DataSource &source, Table &table,
                        bool readsAll);

} // namespace tutti
