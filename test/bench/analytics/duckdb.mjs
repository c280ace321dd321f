// Runs a JSON list of statements from the standard input, and answers as `tutti run --format=jsonl`.
// Usage: node duckdb.mjs DATABASE THREADS, in a directory where @duckdb/node-api is installed.
import {readFileSync} from 'node:fs';
import {createRequire} from 'node:module';

const {DuckDBInstance} = createRequire(`${process.cwd()}/`)('@duckdb/node-api');
const [path, threads] = process.argv.slice(2);
const connection = await (await DuckDBInstance.create(path, {threads})).connect();
for (const statement of JSON.parse(readFileSync(0, 'utf8'))) {
  const began = performance.now();
  const result = await connection.run(statement);
  const ms = performance.now() - began;
  console.log(JSON.stringify({results: [{rows: await result.getRowsJson()}], ms}));
}
