#!/usr/bin/env bash
# Usage: with-source.sh pg|maria|virtuoso|lite FILE
#
# Prints a script for one of the test servers, or for lite.db in the working directory. In FILE,
# `SOURCE` becomes the source's name, and `renew (table, columns)` makes a table there and attaches it.
set -euo pipefail

source=$1 password=tutti-secret
[[ $1 != virtuoso ]] || password=dba
[[ $1 != lite ]] || { source='Driver=SQLite3;Database=lite.db' && touch lite.db; }

sed "s/SOURCE/'$source'/g" - "$2" <<SQL
vd_remote_data_source (SOURCE, '', 'dba', '$password');
create procedure attempt (in text varchar) { declare state any; rexecute (SOURCE, text, state); };
create procedure renew (in name varchar, in columns varchar)
{
  attempt (concat ('drop table ', name));
  commit work;
  rexecute (SOURCE, sprintf ('create table %s (%s)', name, columns));
  commit work;
  vd_attach_table (SOURCE, name, name);
};
SQL
