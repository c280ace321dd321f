"""Prints the random Virtuoso/PL program of a seed.

A program is a procedure, a few helpers and some calls; or else it is vectored code without side
effects, next to a twin that does the same row by row. Every program ends: templates.py bounds the
loops, and a routine calls only earlier ones, or itself with a smaller depth.
"""

import argparse
import random
import re
from dataclasses import dataclass, field

from templates import (COMPOUND, CONSTANTS, DECLARED, EXPRESSIONS, LETTERS, PARTS, RISKS, SIMPLE,
                       VARIABLES)

FEATURES = ["dictionaries", "builders", "computed", "vectored"]
END, FAILED = "the end", "failed with"

# Adds the kinds to a value, since JSON prints 1 and 1e0 alike.
PRELUDE = ["""create procedure kinds (in x any)
{
  declare s varchar;
  if (x is null) return '-';
  if (isinteger (x)) return 'i';
  if (isdouble (x)) return 'd';
  if (isnumeric (x)) return 'n';
  if (not isvector (x)) return 's';
  s := '(';
  foreach (any e in x) do s := concat (s, kinds (e));
  return concat (s, ')');
}""", "create procedure shown (in x any) { return vector (x, kinds (x)); }"]

PURE = ["integers", "doubles", "kinds", "strings", "vectors", "arrays", "grids", "calls",
        "branches", "loops", "jumps"]
IMPURE = ["tangles", "handlers", "tables", "dictionaries", "builders", "computed"]
VALUES = ["int", "int", "dbl", "num", "num", "str", "scalar", "vec", "nums", "grid"]


@dataclass
class Signature:
    name: str
    parameters: list[tuple[str, str]]  # The mode and the variable.
    returns: str
    recursive: bool = False


@dataclass
class Program:
    seed: int
    definitions: list[str] = field(default_factory=list)  # These must succeed.
    calls: list[str] = field(default_factory=list)
    runs: int = 0  # How often the calls run the main procedure, which should mostly reach END.
    twins: list[tuple[str, str]] = field(default_factory=list)  # These must agree.
    epilogue: list[str] = field(default_factory=list)

    def statements(self) -> list[str]:
        twins = [statement for pair in self.twins for statement in pair]
        return self.definitions + self.calls + twins + self.epilogue


def sort_of(variable: str) -> str:
    return VARIABLES[variable[0].upper()]


def layout(text: str) -> str:
    """Puts each statement on a line, so that a failure can be reduced by deleting lines."""
    lines, depth = [], 0
    for line in re.findall(r"(?:for \([^{]*|[^;{}])*(?:;|\{|\};?)", text):
        line = line.strip()
        depth -= line.startswith("}")
        lines.append("  " * depth + line)
        depth += line.endswith("{")
    return "\n".join(lines)


class Routine:
    """Grows the text of one procedure."""

    def __init__(self, maker: "Maker", returns: str | None, nesting: int) -> None:
        self.maker, self.chance = maker, maker.chance
        self.returns, self.nesting = returns, nesting
        self.risk = maker.risk
        self.depth = 2
        self.used: set[str] = set()
        self.counters: list[str] = []
        self.labels: list[str] = []
        self.names = 0
        self.in_loop = False

    def fill(self, template: str) -> str:
        bound: dict[str, str] = {}

        def replace(match: re.Match[str]) -> str:
            if match[0] == "$ahead":
                return self.ahead(bound.setdefault("$L1", self.expand("L")))
            if match[2] and match[0] in bound:
                return bound[match[0]]
            bound[match[0]] = self.expand(match[1])
            return bound[match[0]]
        return re.sub(r"\$([A-Za-z]+)(\d?)", replace, template)

    def expand(self, name: str) -> str:
        if name in ("K", "L", "E"):  # A loop counter, any other new name, a loop's element.
            self.names += 1
            fresh = f"{name.lower()}{self.names}"
            self.counters += [fresh] * (name == "K")
            return fresh
        if name in VARIABLES:
            variable = f"{name.lower()}{self.chance.randrange(3 if name == 'I' else 2)}"
            self.used.add(variable)
            return variable
        if name in EXPRESSIONS:
            return self.expression(name)
        if name in PARTS:
            return self.fill(self.chance.choice(PARTS[name]))
        return str(getattr(self, name)())

    def expression(self, sort: str) -> str:
        roll, letter = self.chance.random, LETTERS[sort]
        if not self.maker.pure and sort in RISKS and roll() < self.risk / 6:
            return self.maker.constant("scalar")  # A declared type promises nothing.
        if self.depth <= 0 or roll() < 0.25:
            if sort == "int" and self.counters and roll() < 0.25:
                return self.counters[-1]
            return self.expand(letter) if roll() < 0.7 else self.maker.constant(sort)
        self.depth -= 1
        callees = [callee for callee in self.maker.helpers if callee.returns == sort]
        if sort in RISKS and roll() < self.risk:
            template = self.chance.choice(RISKS[sort])
        elif callees and roll() < 0.2:
            template = self.call(self.chance.choice(callees))
        elif sort == "num" and self.maker.queries and roll() < 0.15:
            template = self.chance.choice(["(select qty from $table where id = $I)",
                                           "(select sum (qty) from $table where id > $I)"])
        elif roll() < 0.15:
            template = self.chance.choice([f"(${letter} := ${sort})",
                                           f"case when $cond then ${sort} else ${sort} end"])
        else:
            template = self.chance.choice(EXPRESSIONS[sort])
        text = self.fill(template)
        self.depth += 1
        return text

    def call(self, callee: Signature, name: str = "", depth: str = "$ix") -> str:
        arguments = [f"${sort_of(variable)}" if mode == "in" else f"${variable[0].upper()}"
                     for mode, variable in callee.parameters]
        return f"{name or callee.name} ({', '.join(arguments + [depth] * callee.recursive)})"

    def invoke(self, computed: bool = False) -> str:
        if not self.maker.helpers:
            return self.fill("$I := $int;")
        callee = self.chance.choice(self.maker.helpers)
        call = self.call(callee, f"call ('{callee.name}')" if computed else "")
        return self.fill(f"${LETTERS[callee.returns]} := {call};")

    def computed(self) -> str:
        return self.invoke(computed=True)

    def table(self) -> str:
        return self.maker.table()

    def note(self) -> str:
        """Shows a variable, usually one that is in use."""
        shown = [name for name in sorted(self.used) if name[0] not in "mo"] or [self.expand("I")]
        return f"result (shown ({self.chance.choice(shown)}));"

    def simple(self) -> str:
        if not self.maker.pure and self.chance.random() < 0.08:
            return self.note()
        return self.fill(self.maker.pick(SIMPLE))

    def leave(self) -> str:
        ways = [f"goto {label};" for label in self.labels] + ["break;", "continue;"] * self.in_loop
        if self.returns and (not ways or self.chance.random() < 0.1):
            return self.fill(f"if ($cond and $I = $small) return ${self.returns};")
        return self.fill(f"if ($cond) {self.chance.choice(ways)}") if ways else self.simple()

    def statement(self) -> str:
        if self.nesting <= 0 or self.chance.random() < 0.55:
            return self.leave() if self.chance.random() < 0.1 else self.simple()
        self.nesting -= 1
        text = self.fill(self.maker.pick(COMPOUND))
        self.nesting += 1
        return text

    def block(self, least: int = 1, most: int = 3) -> str:
        return " ".join(self.statement() for _ in range(self.chance.randint(least, most)))

    def loop(self) -> str:
        outer, self.in_loop = self.in_loop, True
        text = self.block()
        self.in_loop = outer
        return text

    def ahead(self, label: str) -> str:
        self.labels.append(label)
        text = f"{self.block(0, 1)} {self.leave()} {self.block(1, 2)}"
        self.labels.pop()
        return text

    def guarded(self) -> str:
        outer, self.risk = self.risk, 0.25
        text = f"{self.block(1, 2)} {self.expand('failure')} {self.block(0, 1)}"
        self.risk = outer
        return text

    def summary(self) -> str:
        """Most of the variables: stores to the others are dead."""
        views = {"m": "dict_size ({})", "o": "string_output_string ({})"}
        shown = [views.get(name[0], "{}").format(name) for name in sorted(self.used)
                 if self.chance.random() < 0.85]
        return f"vector ({', '.join([repr(END), *shown])})"

    def declarations(self, given: list[str]) -> str:
        """Sets every variable, because a DECLARE in a loop does not."""
        text = "".join(f"declare {name} integer; {name} := 0; "
                       for name in ["fuel"] * (not self.maker.pure) + self.counters)
        for name in sorted(self.used - set(given)):
            text += f"declare {typed(name)}; {name} := {self.maker.constant(sort_of(name))}; "
        return text


def typed(variable: str) -> str:
    return f"{variable} {DECLARED.get(sort_of(variable), 'any')}"


class Maker:
    """Makes one program. In a pair of twins, `@` in a name stands for `v` or `p`."""

    def __init__(self, seed: int, without: list[str]) -> None:
        self.chance = random.Random(seed)
        self.program = Program(seed)
        self.pure = self.chance.random() < 0.25 and "vectored" not in without
        groups = PURE if self.pure else [g for g in PURE + IMPURE if g not in without]
        share = self.chance.choice([0.25, 0.5, 0.8])
        self.groups = ["integers", "branches", "loops"]
        self.groups += [group for group in groups if self.chance.random() < share]
        self.queries = "tables" in self.groups or self.pure and self.chance.random() < 0.4
        self.risk = self.chance.choice([0, 0, 0.01, 0.03])
        self.helpers: list[Signature] = []

    def pick(self, templates: dict[str, list[str]]) -> str:
        group = self.chance.choice([group for group in self.groups if group in templates])
        return self.chance.choice(templates[group])

    def constant(self, sort: str) -> str:
        template = self.chance.choice(CONSTANTS[sort])
        return re.sub(r"\$(\w+)", lambda match: self.constant(match[1]), template)

    def table(self) -> str:
        name = f"t{self.program.seed}"
        if not self.program.epilogue:
            self.program.epilogue.append(f"select * from {name} order by id")
            self.program.definitions[:0] = [
                f"create table {name} (id integer primary key, qty integer, tag varchar)",
                f"insert into {name} values (0, 5, 'a'), (1, null, 'b'), (2, -3, null), (5, 0, '')"]
        return name

    def define(self, name: str, parameters: list[str], body: str, vectored: str = "") -> None:
        text = layout(f"create procedure {name} ({', '.join(parameters)}) {{ {body} }}")
        if "@" in name:
            twin = f"create procedure {name} ({', '.join(parameters)}) {{ {vectored} }}"
            self.program.definitions.append(layout(twin).replace("@", "v"))
        self.program.definitions.append(text.replace("@", "p"))

    def helper(self) -> None:
        chance = self.chance
        sorts = chance.choices(VALUES, k=2)
        modes = ["in"] if self.pure or chance.random() < 0.4 else ["in", "inout", "inout", "out"]
        names = sorted({f"{LETTERS[chance.choice(sorts)].lower()}{n}" for n in (0, 1, 0)})
        twinned = self.pure and chance.random() < 0.5
        callee = Signature(f"f{self.program.seed}_{len(self.helpers)}{'@' * twinned}",
                           [(chance.choice(modes), name) for name in names],
                           chance.choice(sorts), not twinned and chance.random() < 0.3)
        routine = Routine(self, callee.returns, nesting=1)
        routine.used.update(names)
        visible = self.helpers  # Plain helpers are shared by the twins, so they call neither.
        self.helpers = [other for other in visible[:1] if twinned or "@" not in other.name]
        body = routine.block(0, 2)
        for mode, name in callee.parameters:
            if mode != "in":
                store = f"{name}[$ix] := $int;" if name[0] in "vu" and chance.random() < 0.7 else \
                    f"{name} := ${sort_of(name)};"
                body += routine.fill(f" {store} {'$failure' * (chance.random() < 0.1)}")
        if callee.recursive:
            again = routine.call(callee, depth="depth - 1")
            body += routine.fill(f" if (depth > 0) ${LETTERS[callee.returns]} := {again};")
        body += routine.fill(f" return ${callee.returns};")
        body = routine.declarations(names) + body
        parameters = [f"{mode} {typed(name)}" for mode, name in callee.parameters]
        self.define(callee.name, parameters + ["in depth integer"] * callee.recursive, body,
                    f"vectored; {body}")
        self.helpers = [*visible, callee]

    def plain(self) -> None:
        name, inputs = f"p{self.program.seed}", ["i0", "i1", "n0", "s0", "a0"]
        routine = Routine(self, "any", nesting=self.chance.choice([2, 2, 3]))
        body = routine.block(4, 7)
        if "handlers" in self.groups and self.chance.random() < 0.4:
            handler = routine.fill("declare continue handler for sqlstate '*' { $note };")
            body = f"{handler} {body}"
        self.define(name, [f"in {typed(variable)}" for variable in inputs],
                    f"{routine.declarations(inputs)} {body} return shown ({routine.summary()});")
        direct, *rows = [", ".join(self.constant(sort_of(variable)) for variable in inputs)
                         for _ in range(6)]
        # Each statement is compiled anew, so one makes most calls. It keeps the rows before an
        # error too, and hides the arguments from the optimiser.
        cases = ", ".join(f"vector ({row})" for row in rows)
        arguments = ", ".join(f"given[{n}]" for n in range(len(inputs)))
        self.define(f"{name}_all", [],
                    f"foreach (any given in vector ({cases})) do {{ "
                    "declare exit handler for sqlstate '*' "
                    f"result (vector ('{FAILED}', __SQL_STATE, __SQL_MESSAGE)); "
                    f"result ({name} ({arguments})); }}")
        self.program.calls.append(f"{name}_all ()")
        self.program.runs = len(rows)
        if self.chance.random() < 0.4:
            self.program.calls.append(f"{name} ({direct})")
            self.program.runs += 1

    def twins(self) -> None:
        name, inputs = f"p{self.program.seed}@", ["i0", "d0", "n0", "s0", "a0"]
        parameters = [f"in {typed(variable)}" for variable in inputs]
        function = self.chance.random() < 0.5
        routine = Routine(self, "scalar" if function else None, nesting=2)
        body = routine.block(3, 6)
        answer = routine.summary() if self.chance.random() < 0.7 else routine.expand("scalar")
        if self.chance.random() < 0.4:
            action = self.chance.choice(["continue", "exit"])
            body = f"{{ declare {action} handler for sqlstate '*' s0 := __SQL_STATE; {body} }}"
        body = routine.declarations(inputs) + body
        if function:
            body += f" return {answer};"
            self.define(f"{name}_row", parameters, body, f"vectored; {body}")
            self.over_table(f"{name}_row")
            body, answer = "", f"{name}_row ({', '.join(inputs)})"
        # `outer_n` is the same for every row.
        body = f"declare r any; n0 := coalesce (n0, outer_n); {body} r := {answer};"
        batch = ", ".join(f"in {typed(variable)} := all_{variable}" for variable in inputs)
        row = "".join(f"declare {typed(each)}; {each} := all_{each}[at_row]; " for each in inputs)
        self.define(
            name, [f"in all_{variable} any" for variable in inputs] + ["in outer_n any"],
            "declare answers any; declare at_row integer; "
            "answers := make_array (length (all_i0), 'any'); "
            "for (at_row := 0; at_row < length (all_i0); at_row := at_row + 1) "
            f"{{ {row} {body} answers[at_row] := r; }} return shown (answers);",
            f"declare answers any; for vectored ({batch}, out answers := r) {{ {body} }} "
            "return shown (answers);")
        for rows in (self.chance.choice([0, 1, 3]), 9):
            columns = [", ".join(self.constant(sort_of(variable)) for _ in range(rows))
                       for variable in inputs]
            arguments = "".join(f"vector ({column}), " for column in columns)
            self.pair(f"{name} ({arguments}{self.constant('num')})")

    def over_table(self, function: str) -> None:
        mixed = "case when id = 1 then tag else qty end"
        call = f"{function} (id - 1, id / 2e0, qty, coalesce (tag, 'none'), {mixed})"
        self.pair(f"select id, shown ({call}) from {self.table()} order by id")

    def pair(self, statement: str) -> None:
        self.program.twins.append((statement.replace("@", "v"), statement.replace("@", "p")))


def generate(seed: int, without: list[str]) -> Program:
    maker = Maker(seed, without)
    for _ in range(maker.chance.randint(1, 3) if "calls" in maker.groups else 0):
        maker.helper()
    if maker.pure:
        maker.twins()
    else:
        maker.plain()
    return maker.program


def script(statements: list[str]) -> str:
    return "".join(f"{statement};\n" for statement in statements)


def features(text: str) -> list[str]:
    names = [name for name in text.split(",") if name]
    if not set(names) <= set(FEATURES):
        raise argparse.ArgumentTypeError(f"the features are {', '.join(FEATURES)}")
    return names


def add_options(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--without", type=features, default=[], metavar="FEATURE,...",
                        help=f"leave out any of {', '.join(FEATURES)}")


if __name__ == "__main__":
    options = argparse.ArgumentParser(description=__doc__.partition("\n")[0])
    add_options(options)
    args = options.parse_args()
    print(script(PRELUDE + generate(args.seed, args.without).statements()), end="")
