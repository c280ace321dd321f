"""Runs every benchmark with all its peers, or just one. `tools/dev bench` starts their servers."""

import argparse
import subprocess
import sys

from harness import HERE

# The largest load is last, so that no peer is still writing it out while others are timed.
PARTS: dict[str, list[str]] = {
    "procedures": ["--peers", "virtuoso"], "remote": [], "server": [], "stream": [], "load": [],
    "analytics": ["--peers", "duckdb", "pg", "virtuoso"]}


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("part", nargs="?", choices=list(PARTS))
    parser.add_argument("options", nargs=argparse.REMAINDER, help="of that part")
    args = parser.parse_args()
    failed = []
    for part in [args.part] if args.part else PARTS:
        print(f"\n## {part}", flush=True)
        if subprocess.call([sys.executable, HERE / f"{part}.py", *PARTS[part], *args.options]):
            failed.append(part)
    if failed:
        print(f"\nFailed: {', '.join(failed)}", file=sys.stderr)
    return 1 if failed else 0


if __name__ == "__main__":
    sys.exit(main())
