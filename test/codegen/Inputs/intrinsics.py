"""Compares each builtin that has inline paths with its kernel, on values at their edges.

Constant arguments are folded by the kernel. The same values out of a vector reach the inline paths.
"""

import itertools
import json
import subprocess
import sys

INTEGERS = ["0", "1", "2", "(-1)", "(-63)", "63", "64", "255", "256", "9223372036854775807"]
DOUBLES = ["0e0", "2.5e0", "(-2.5e0)", "3e0", "9.3e18", "(-9.3e18)", "atod ('nan')", "atod ('inf')"]
TEXTS = ["''", "'a'", "'ab'", "'a\\0'", "'abcdefg'", "'abcdef\\377'", "'abcdefghijklmn'",
         "'abcdefghijklmno'", "'abcdefghijklmnp'", "N'ab'"]
OTHERS = ["null", "1.5", "vector (4, 5)"]
NUMBERS = INTEGERS + DOUBLES + OTHERS
EVERYTHING = NUMBERS + TEXTS
POSITIONS = ["(-1)", "0", "1", "2", "7", "8", "14", "15", "null"]
PARTS = ["''", "'a'", "'abcdef'", "'abcdefgh'", "'abcdefghijklmnopq'", "7", "null"]
WHOLE = INTEGERS + ["99999999", "100000000", "99999999999999", "(-99999999999999)"]
DECIMALS = ["0.0", "1.5", "(-2.25)", "0.00000000001", "922337203685477580.7", "1e25"]

UNARY = ["floor", "ceiling", "abs", "sqrt", "bit_not", "chr", "length", "isinteger", "isstring",
         "isnumeric", "isarray"]
CALLS = [
    *((name + " ({})", [EVERYTHING]) for name in UNARY),
    *((f"cast ({{}} as {kind})", [EVERYTHING]) for kind in ("integer", "double precision")),
    *((name + " ({}, {})", [NUMBERS] * 2) for name in ("__min", "greatest", "bit_shift", "mod")),
    ("least ({}, {}, {})", [["1", "3", "2e0", "null"]] * 3),
    *((f"case when {{}} {op} {{}} then 1 else 0 end", [TEXTS + ["null"]] * 2)
      for op in ("=", "<>", "<", ">=")),
    ("concat ({}, {})", [TEXTS + WHOLE + OTHERS] * 2),
    ("concat ({}, {}, {})", [PARTS] * 3),
    ("concat (repeat ('x', {}), repeat ('y', {}))", [[str(n) for n in range(16)]] * 2),
    ("sprintf ('%d: %s.', coalesce (cast ({} as integer), 0), coalesce (cast ({} as varchar), ''))",
     [WHOLE, TEXTS]),
    ("strchr ({}, {})", [TEXTS + OTHERS,
                         ["'a'", "'g'", "'n'", "'o'", "'\\0'", "'\\377'", "''", "98"]]),
    *((f"cast ({{}} as decimal) {op} cast ({{}} as {kind})", [DECIMALS] * 2)
      for op in "+-*" for kind in ("decimal", "integer")),
    ("aref ({}, {})", [TEXTS + OTHERS, POSITIONS]),
    ("subseq ({}, {}, {})", [TEXTS[1::2] + OTHERS, POSITIONS, POSITIONS]),
    ("substring ({}, {}, {})", [TEXTS, POSITIONS, ["1", "2"]]),
]


def answers(statements: list[str], tier: str, *flags: str) -> list[object]:
    command = [sys.argv[1], "run", "--format=jsonl", "--keep-going", f"--jit={tier}", *flags, "-"]
    done = subprocess.run(command, input=";\n".join(statements), stdout=subprocess.PIPE,
                          text=True, errors="replace", check=False)
    replies = [json.loads(line) for line in done.stdout.split("\n")[:-1]]
    return [reply["error"]["sqlstate"] if "error" in reply else reply.get("return")
            for reply in replies]


def check(call: str, domains: list[list[str]]) -> bool:
    cases = list(itertools.product(*domains))
    show = "create procedure shown (in x any) { return vector (__tag (x), x); }"
    wanted = answers([show, *(f"shown ({call.format(*case)})" for case in cases)], "never")
    inline = call.format(*(f"v[{i}]" for i in range(len(domains))))
    script = [show, f"create procedure f (in v any) {{ return shown ({inline}); }}",
              *(f"f (vector ({', '.join(case)}))" for case in cases)]
    passed = True
    for tier, *flags in (["never"], ["auto", "--set=JitThreshold=1", "--threads=1"]):
        got = answers(script, tier, *flags)
        for case, want, answer in zip(cases, wanted[1:], got[2:], strict=True):
            if want != answer:
                print(f"{call.format(*case)} under --jit={tier}: {answer}, not {want}")
                passed = False
    return passed


sys.exit(0 if all([check(call, domains) for call, domains in CALLS]) else 1)
