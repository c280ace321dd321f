#!/usr/bin/env bash
# Usage: with-servers.sh COMMAND...
#
# Runs the command beside throw-away PostgreSQL, MariaDB and Virtuoso servers on loopback, with
# ODBCINI naming them as the data sources pg, maria and virtuoso. A server that does not start
# fails the run. The login is dba with the password tutti-secret; Virtuoso's password is dba.
# CACHE_MB is how much of its data PostgreSQL and Virtuoso each keep in memory.
# PostgreSQL's commits are durable only with FSYNC=on.
set -euo pipefail

home=$(mktemp -d /tmp/tutti-servers.XXXXXX)
cache_mb=${CACHE_MB:-32}
servers=()
as_owner=()
if [[ $EUID == 0 ]]; then # The servers refuse to run as root.
  chown nobody "$home"
  as_owner=(setpriv --reuid=nobody --regid=nogroup --clear-groups)
fi

stop() {
  if ((${#servers[@]} > 0)); then kill -INT "${servers[0]}" 2>/dev/null || true; fi
  if ((${#servers[@]} > 1)); then kill -KILL "${servers[@]:1}" 2>/dev/null || true; fi
  wait 2>/dev/null
  rm -rf "$home"
}
trap stop EXIT

fail() {
  echo "with-servers: $1 did not start" >&2
  cat "$home/$1.log" >&2
  exit 1
}

# Arguments: the data source, then the command that serves it.
serve() {
  (cd "$home" && exec "${as_owner[@]}" "${@:2}") >>"$home/$1.log" 2>&1 </dev/null &
  servers+=($!)
}

prepare() { (cd "$home" && "${as_owner[@]}" "${@:2}") >>"$home/$1.log" 2>&1 || fail "$1"; }

# Arguments: the data source, its process and its password.
await() {
  for _ in {1..600}; do
    isql -b "$1" dba "$3" </dev/null &>/dev/null && return
    kill -0 "$2" 2>/dev/null || break
    sleep 0.1
  done
  fail "$1"
}

read -r pg_port maria_port virtuoso_port < <(python3 -c '
import socket
sockets = [socket.create_server(("127.0.0.1", 0)) for _ in range(3)]
print(*(s.getsockname()[1] for s in sockets))')

export ODBCINI=$home/odbc.ini
cat >"$ODBCINI" <<INI
[pg]
Driver = PostgreSQL Unicode
Servername = 127.0.0.1
Port = $pg_port
Database = postgres
CommLog = 0

[maria]
Driver = MariaDB Unicode
Server = 127.0.0.1
Port = $maria_port
Database = test

[virtuoso]
Driver = $(echo /usr/lib/*/odbc/virtodbc_r.so)
Address = 127.0.0.1:$virtuoso_port
INI

pg_bin=$(printf '%s\n' /usr/lib/postgresql/*/bin | sort -V | tail -n 1)
echo tutti-secret >"$home/password"
prepare pg "$pg_bin/initdb" -D pg -U dba -A scram-sha-256 --pwfile=password -E UTF8 --no-locale -N
serve pg "$pg_bin/postgres" -D pg -p "$pg_port" -h 127.0.0.1 -k "$home" \
  -c shared_buffers="${cache_mb}MB" -c fsync="${FSYNC:-off}"

cat >"$home/maria.sql" <<SQL
create database test;
create user dba@'127.0.0.1' identified by 'tutti-secret';
grant all on test.* to dba@'127.0.0.1';
SQL
prepare maria mariadb-install-db --no-defaults --datadir="$home/maria" --skip-test-db
serve maria /usr/sbin/mariadbd --no-defaults --datadir="$home/maria" --port="$maria_port" \
  --bind-address=127.0.0.1 --socket="$home/maria.socket" --pid-file="$home/maria.pid" \
  --skip-name-resolve --init-file="$home/maria.sql" --character-set-server=utf8mb4

cat >"$home/virtuoso.ini" <<INI
[Database]
DatabaseFile = virtuoso.db
[Parameters]
ServerPort = 127.0.0.1:$virtuoso_port
DisableUnixSocket = 1
CaseMode = 2
CheckpointInterval = 0
NumberOfBuffers = $((cache_mb * 128))
MaxDirtyBuffers = $((cache_mb * 96))
TransactionAfterImageLimit = 2000000000
ThreadsPerQuery = $(nproc)
MaxQueryMem = 2G
INI
serve virtuoso virtuoso-t +configfile virtuoso.ini +foreground

await pg "${servers[0]}" tutti-secret
await maria "${servers[1]}" tutti-secret
await virtuoso "${servers[2]}" dba

"$@"
