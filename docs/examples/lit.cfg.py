# flake8: noqa: F821 (lit provides `config` and `lit_config`)
from pathlib import Path

here = Path(__file__).resolve().parent
lit_config.load_config(config, str(here.parent.parent / "test" / "lit.cfg.py"))
config.name = "examples"
config.test_source_root = str(here)
config.test_exec_root += "-examples"
