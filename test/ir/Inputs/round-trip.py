"""Passes each module of a listing through tutti-opt, which must print it unchanged."""

import subprocess
import sys
from pathlib import Path

modules = [text + "\n" for text in Path(sys.argv[1]).read_text().split("\n\n") if text.strip()]
for module in modules:
    printed = subprocess.check_output(["tutti-opt"], input=module, text=True)
    assert printed.strip() == module.strip(), f"{module}\nbecame\n{printed}"
print(len(modules), "modules")
