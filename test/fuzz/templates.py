"""The templates from which programs.py grows a program.

In a template, `$int` is an expression of that sort, `$I` a variable of it (see VARIABLES), and any
other `$name` one of PARTS or a method of Routine. A digit makes repeats equal: `$S1 := $S1 || 'x'`
appends to one variable.

A template must keep a program finite and its values small:
- a loop has a counter `$K` that nothing else writes, and a backward GOTO spends `fuel`;
- a value grows by a bounded amount at a time, so no container is put into one of its own sort.
"""

import re


def choices(text: str) -> list[str]:
    """Splits at line ends and at ` | `. An indented line continues the one before."""
    return re.split(r" \| |\n", re.sub(r"\n +", " ", text.strip()))


# A `num` is any number or NULL; a `scalar` may also be a string. A `vec` holds three or more
# scalars, `nums` as many numbers, and a `grid` as many vecs.
VARIABLES = {"I": "int", "D": "dbl", "N": "num", "S": "str", "A": "scalar", "V": "vec",
             "U": "nums", "G": "grid", "X": "any", "M": "dict", "O": "stream"}
LETTERS = {sort: letter for letter, sort in VARIABLES.items()}
DECLARED = {"int": "integer", "dbl": "double precision", "str": "varchar"}

CONSTANTS = {sort: choices(text) for sort, text in {
    "int": "0 | 1 | 1 | 2 | 3 | 5 | 7 | (-1) | (-4) | 10 | 100 | 255 | 65536 | 2147483648",
    "dbl": "0e0 | 1e0 | 0.5e0 | (-2.25e0) | 0.1e0 | 3e0 | 1e6 | (0e0 * -1)",
    "num": "$int | $int | $dbl | $dbl | 1.5 | 0.0 | (-0.25) | 2.0 | null",
    "str": "'' | 'a' | 'abc' | '12' | 'Hello, world' | '0' | 'more than a short string holds'",
    "scalar": "$int | $num | $str | $str | null",
    "vec": "vector ($scalar, $scalar, $scalar) | vector ($int, $int, $int, $int) | $nums",
    "nums": """vector ($int, $int, $int) | vector ($dbl, $dbl, $dbl) | vector ($int, $dbl, 1.5)
make_array (3, 'any') | make_array (4, 'long') | make_array (3, 'double')""",
    "grid": "vector ($vec, $vec, $vec)",
    "any": "$scalar | $scalar | $vec | $grid | vector ()",
    "dict": "dict_new () | dict_new (10)",
    "stream": "string_output ()",
}.items()}

EXPRESSIONS = {sort: choices(text) for sort, text in {
    "int": """
($int + $int) | ($int - $int) | ($I + 1) | mod ($int * $small, 1009) | ($int / $divisor)
mod ($int, $divisor) | (- $int) | abs ($int) | sign ($int) | bit_and ($int, $int)
bit_xor ($int, $int) | length ($text) | length ($vec) | isnull ($scalar) | isinteger ($any)
isstring ($any) | isvector ($any) | isdouble ($num) | equ ($scalar, $scalar) | lt ($num, $num)
coalesce (strchr ($str, 'a'), -1) | position ($scalar, $vec) | ascii ($str) | atoi (left ($str, 4))
least ($int, $int) | either ($int, $int, $int) | cast (10 * sin ($dbl) as integer)""",
    "dbl": """
($dbl + $dbl) | ($dbl - $int) | ($dbl * 0.75e0) | ($D * sin ($dbl)) | ($dbl / $divisor) | (- $dbl)
($int / 4e0) | sqrt (abs ($dbl)) | cast ($int as double precision) | round ($dbl) | abs ($dbl)""",
    "num": """
$int | $dbl | ($num + $num) | ($num - $num) | ($N + 1) | ($num * $small) | ($num / $divisor)
($num * 0.5) | (- $num) | abs ($num) | $U[$ix] | aref ($nums, $ix) | coalesce ($num, $num)
nullif ($num, $num) | greatest ($num, $num) | floor ($num) | case when $cond then $num end""",
    "str": """
left ($text, 24) | upper ($str) | cast ($int as varchar) | chr (97 + $ix) | $short | trim ($str)
sprintf ('%d:', mod ($int, 1000)) | subseq (concat ($short, 'xyz'), $ix)""",
    "scalar": """
$int | $num | $str | $V[$ix] | $V[$ix] | aref ($vec, $ix) | $G[$ix][$ix] | $V1[length ($V1) - 1]
coalesce ($scalar, $scalar, $scalar) | nullif ($scalar, $scalar)
case $scalar when $scalar then $scalar when $int then $scalar end""",
    "vec": """
vector ($scalar, $scalar, $scalar) | $G[$ix] | $nums | vector ($A1, $A1, $str, $num)
subseq (vector_concat ($vec, $vec), 1, 5)""",
    "nums": "vector ($int, $int, $int) | vector ($dbl, $dbl, $dbl) | vector ($int, $dbl, $int)",
    "grid": "vector ($vec, $vec, $vec) | vector ($V1, $V1, $V1)",
    "any": "$scalar | $num | $str | $vec | $grid",
    "dict": "$M", "stream": "$O",
}.items()}

# These fail for some values, or sit at the edge of a representation.
RISKS = {sort: choices(text) for sort, text in {
    "int": """
($int / $int) | mod ($int, $int) | ($int * $int) | ($edge + $int) | ($edge - $int) | $edge
($edge * $int) | (- $edge) | abs ($edge) | ($edge / $int) | mod ($edge, -1) | ($edge / -1)
$S[$int] | bit_shift ($int, $int) | floor ($dbl) | cast ($str as integer)""",
    "dbl": "($dbl / $dbl) | ($dbl * 1e308) | sqrt ($dbl) | ($edge + 0e0) | ($dbl * $dbl)",
    "num": "($num / $num) | ($num * $num) | ($scalar + $num) | $U[$int] | ($edge + $num)",
    "str": "subseq ($str, $int) | left ($str, $int) | chr (bit_and ($int, 383) / 3)",
    "scalar": "$V[$int] | $G[$int][$ix] | ($scalar * $scalar) | (- $scalar)",
    "vec": "subseq ($vec, $ix) | $G[$int]",
}.items()}

PARTS = {name: choices(text) for name, text in {
    "small": "2 | 3 | -1 | 0 | 1 | 7",
    "divisor": "2 | 3 | -1 | 4 | -8 | 7 | 1 | (abs ($I) + 1)",
    "edge": """(922337203685477580 * 10 + 7) | (-922337203685477580 * 10 - 8) | 9007199254740993
3037000500 | (461168601842738790 * 10 + 4) | 2147483647""",
    "ix": "0 | 1 | 2 | 0 | 1 | 2 | abs (mod ($int, 3))",
    "rounds": "0 | 1 | 2 | 3 | 3 | 4 | 6 | abs (mod ($I, 5))",
    "short": "'x' | 'yz' | '' | left (concat ($scalar, '.'), 5)",
    "text": "$str | concat ($str, $scalar) | ($str || $str) | concat ($S1, '-', $S1)",
    "op": "= | <> | < | <= | > | >=",
    "test": """
$int $op $int | $I $op $int | $num $op $num | $dbl $op $dbl | $scalar $op $scalar | $str $op $str
$scalar is null | $any is not null | $int | $N | $A | mod ($I, 2) = 0 | $num between $num and $num
$int in (1, $int, $num) | $str like '%a%'""",
    "cond": """$test | $test | $test | $test | $test | $test | ($cond and $test) | ($test or $cond)
not ($cond) | (isinteger ($X1) and $X1 > 1)""",
    "mask": "sqlstate '*' | sqlexception | sqlstate '22*' | sqlstate '22012' | sqlstate 'FZ*'",
    "state": "'FZ001' | 'FZ002' | '22012'",
    "failure": """if ($cond) signal ($state, $short); | signal ($state, 'always');
$I := $int / mod ($I, 2); | $V[$int] := $scalar; | $I1 := ($I1 := $I1 + 1) / ($I2 - $I2);
$N := $scalar + $edge; | $S1 := concat ($S1, 'q', 1 / mod ($I, 2)); | $G[$ix][$int] := $scalar;
$V1 := vector_concat ($V1, vector (1 / mod ($I, 2))); | $U[$ix] := $scalar; | $invoke""",
    "reaction": """$note | $note $simple | $S1 := concat ($S1, __SQL_STATE); $note
$A := __SQL_MESSAGE; | $note if ($cond and $cond) resignal;
$simple if ($I = 1) resignal 'FZ003';""",
    "key": "abs (mod ($I, 8))",
    "entry": "$ix | $short | $int | vector ($ix, 'k')",
}.items()}

# A program uses a few of these groups, so that some stay purely numeric.
SIMPLE = {name: choices(text) for name, text in {
    "integers": "$I := $int; | $I1 := $I1 + $int; | $I1 := mod ($I1 * 31 + $int, 10007);",
    "doubles": "$D := $dbl; | $D1 := $D1 + $dbl; | $D1 := $D1 * 0.5e0 + $I;",
    "kinds": """$N := $num; | $N1 := $N1 + $num; | $A := $scalar; | $X := $any; | $A := $N;
$A1 := $A2; $A2 := $scalar; | if (isvector ($X1) and length ($X1)) $X1[0] := $scalar;""",
    "strings": """
$S := $str; | $S1 := concat ($S1, $short); | $S1 := $S1 || $short; | $S1 := concat ($short, $S1);
$S := $S1; $S1 := concat ($S1, $short, $int); | $V[$ix] := $S1; $S1 := $S1 || $short || $short;
$S := $S1; if (length ($S1) > 2) $S1[$ix] := 65 + $ix; | if (length ($S1)) $I := $S1[0];
if (length ($S1) < 20) $S1 := concat ($S1, $S1); | $S1 := concat ($S1, length ($S1 := $short));""",
    "vectors": """
$V := $vec; | $V[$ix] := $scalar; | aset ($V, $ix, $scalar); | $V1 := $V; $V1[$ix] := $scalar;
$V := $V1; $V1[$ix] := $scalar; | $V1 := vector_concat ($V1, vector ($scalar));
$X := $V1; $V1 := vector_concat ($V1, vector ($V1[$ix], $scalar));
$A1 := $V1[0]; $V1[0] := $V1[2]; $V1[2] := $A1; | $V1[$ix] := length ($V1 := $vec);
$V1 := vector_concat (vector ($scalar), $V1); | $X1 := $V; $X1[$ix] := $X1; $X1[0] := $scalar;""",
    "arrays": """$U := $nums; | $U[$ix] := $int; | $U[$ix] := $dbl; | $N := $U[$ix];
$U1[$ix1] := $U1[$ix1] + $int; | $U := $U1; $U1[$ix] := coalesce ($num, 0);""",
    "grids": """$G := $grid; | $G[$ix] := $vec; | $G[$ix][$ix] := $scalar; | $G1[$ix] := $G1[$ix];
$V1 := $G1[$ix1]; $V1[$ix] := $scalar; $G1[$ix1] := $V1; | $G := $G1; $G1[$ix][$ix] := $scalar;
$V := $G1[$ix1]; $G1[$ix1][$ix] := $scalar;""",
    "calls": "$invoke",
    "tables": """insert replacing $table values ($key, $small, 'new');
$I1 := mod ($int, 99); update $table set qty = $I1 where id >= $key; $I := row_count ();
delete from $table where id = $key; | select count (*), max (tag) into $I, $A from $table;""",
    "dictionaries": """dict_put ($M, $entry, $scalar); | $A := dict_get ($M, $entry, $scalar);
$I := dict_remove ($M, $entry); | $I := dict_size ($M); | $M := $dict;
dict_put ($M1, $ix1, concat ($short, length (concat (dict_get ($M1, $ix1, 0)))));
dict_put ($M1, 'vec', $V1); $V1[$ix] := $scalar; $V := dict_get ($M1, 'vec', $vec);""",
    "builders": """http ($short, $O); | $S := right (string_output_string ($O), 30);
$I := length ($O); | $O := string_output (); | http ('a', $O1); $note http ($short, $O1);""",
    "computed": """$N := call ('ab' || 's') ($num); | $computed | $computed
$A := call (case when $cond then 'least' else 'greatest' end) ($int, $num);
exec ('update $table set qty = ? where id = ?', null, null, vector ($ix, $key));
$A1 := '00000'; exec ('select 12 / ?, ? from $table order by id', $A1, $A, vector ($ix, $int),
  2, $X, $X);""",
}.items()}

COMPOUND = {name: choices(text) for name, text in {
    "branches": """if ($cond) {$block} | if ($cond) {$block} else {$block} | $leave | $leave
if ($cond) {$block} else if ($cond) {$block} else {$block}""",
    "loops": """
for ($K1 := 0; $K1 < $rounds; $K1 := $K1 + 1) {$loop}
for ($K1 := $rounds; $K1 > 0 and $cond; $K1 := $K1 - 1) {$loop}
for (declare $L1 integer, $L1 := 0; $L1 < 25; $L1 := $L1 + 1) { $simple $simple }
$K1 := 0; while (($K1 := $K1 + 1) <= $rounds) {$loop}
$K1 := 0; while ($K1 < 4 and $cond) { $K1 := $K1 + 1; $loop}
$K1 := 0; while (1) { $K1 := $K1 + 1; if ($K1 > 3) break; $loop}
for ($K1 := 0; $K1 < least (length ($V1), 6); $K1 := $K1 + 1) { $A := $V1[$K1]; $loop}
for ($K1 := 1; $K1 < length ($U1); $K1 := $K1 + 1) { $U1[$K1] := $U1[$K1 - 1] + $int; }
if (length ($V1) < 8) { foreach (any $E1 in $V1) do { $A := $E1; $loop} }
foreach (any $E1 in vector ($num, $num, $int)) do { $N1 := $N1 + $E1; $loop}""",
    "jumps": """$ahead $L1: ; | $ahead $L1: ;
if ($cond) goto $L1; $simple if ($cond) {$block $L1: $simple } else {$block}""",
    "tangles": """$L1: ; $block if ((fuel := fuel + 1) < 6 and $cond) goto $L1;
$K1 := 0; if ($cond) goto $L1; while ($K1 < 3) { $K1 := $K1 + 1; $block $L1: ; $loop}
if ($cond) goto $L2; $L1: $simple $L2: $simple if ((fuel := fuel + 1) < 6) goto $L1;
{$block $L1: ; $block} if ((fuel := fuel + 1) < 4) goto $L1;""",
    "handlers": """
{ declare continue handler for sqlstate '*' { $reaction }; $guarded}
{ declare exit handler for sqlstate '*' { $reaction }; $guarded}
{ declare exit handler for sqlexception { $note };
  declare continue handler for $mask { $reaction }; $guarded}
{ whenever sqlstate '*' goto $L1; $guarded whenever sqlstate '*' default; $L1: ; $note }
{ declare exit handler for sqlstate '*' goto $L1; $guarded} $simple $L1: ; $note""",
    "tables": """
{ declare continue handler for not found { $note };
  select qty, tag into $N, $A from $table where id = $key; $block}
{ declare continue handler for sqlstate '23000' { $reaction };
  insert into $table values ($key, $small, 'added'); $block}
for select qty as $E1 from $table where id >= $small order by id do { $N := $E1; $loop}
{ declare $L1 cursor for select id, qty from $table where id <> $key order by id desc;
  declare exit handler for not found goto $L2; open $L1;
  for ($K1 := 0; $K1 < 5; $K1 := $K1 + 1) { fetch $L1 into $I, $N; $loop} $L2: close $L1; }""",
    "builders": """
{ declare $L1 any; vectorbld_init ($L1); vectorbld_acc ($L1, $scalar, 1, 2);
  for ($K1 := 0; $K1 < $rounds; $K1 := $K1 + 1) { vectorbld_acc ($L1, $scalar); $simple }
  vectorbld_final ($L1); $V := $L1; }""",
}.items()}
