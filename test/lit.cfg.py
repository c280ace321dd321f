# flake8: noqa: F821 (lit provides `config` and `lit_config`)
import os
import sys
from pathlib import Path

import lit.formats

root = Path(__file__).resolve().parent.parent
build = Path(lit_config.params.get("build", root / "build")).resolve()
support = root / "test" / "support"

config.name = "tutti"
config.test_format = lit.formats.ShTest(execute_external=True)
config.suffixes = [".sql", ".tir", ".test"]
config.excludes = ["Inputs", "bench", "unit"]
config.test_source_root = str(root / "test")
config.test_exec_root = str(build / "test" / "lit")

tools = lit_config.params.get("llvm", "/usr/lib/llvm-19/bin")
config.environment["PATH"] = os.pathsep.join([str(build / "bin"), tools, os.environ["PATH"]])
config.environment["TZ"] = "UTC"
config.environment["LC_ALL"] = "C.UTF-8"
config.environment["LSAN_OPTIONS"] = f"suppressions={support}/leaks.txt:print_suppressions=0"
config.environment["TSAN_OPTIONS"] = os.environ.get("TSAN_OPTIONS", "halt_on_error=1")
config.environment["ODBCINI"] = os.environ.get("ODBCINI", "")

config.substitutions += [
    ("%answers", f"{sys.executable} {support}/answers.py tutti"),
    ("%at-source", f"{support}/at-source.py"),
    ("%fresh", "rm -rf %t && mkdir -p %t && cd %t"),
    ("%split", "rm -rf %t && split-file %s %t && cd %t"),
    ("%python", sys.executable),
    ("%root", str(root)),
]
config.recursiveExpansionLimit = 2
