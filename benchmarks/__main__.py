"""Runs the benchmarks that are named, or all. To add one, write a module with `run()` and list it here."""

from __future__ import annotations

import argparse
import importlib
import sys

from .agreement import Disagreement
from .rows import Row

BENCHMARKS = {
    "kinepy": "against_kinepy",
    "pylinkage": "against_pylinkage",
    "exudyn": "against_exudyn",
    "andrews": "andrews",
    "commands": "commands",
    "release": "against_release",
    "editor": "editor",
    "paths": "paths",
    "synthesis": "synthesis",
    "scaling": "scaling",
}


def main() -> int:
    """Exit status: 0 measured, whether or not the targets are met; 1 a peer disagrees; 2 bad input."""
    parser = argparse.ArgumentParser(prog="python -m benchmarks", description="Time Kinetostat and its peers.")
    parser.add_argument("names", nargs="*", metavar="NAME", help=f"any of {', '.join(BENCHMARKS)}; all by default")
    names = parser.parse_args().names or list(BENCHMARKS)
    if unknown := [name for name in names if name not in BENCHMARKS]:
        parser.error(f"no benchmark {unknown[0]!r}; choose from {', '.join(BENCHMARKS)}")
    rows: list[Row] = []
    for name in names:
        try:
            module = importlib.import_module(f".{BENCHMARKS[name]}", __package__)
        except ModuleNotFoundError as error:
            parser.error(f"{name} needs {error.name}; install the peers with: pip install -e '.[benchmarks]'")
        print(f"\n{name}: {(module.__doc__ or '').splitlines()[0]}", flush=True)
        try:
            for row in module.run():
                rows.append(row)
                print(f"  {row}", flush=True)
        except Disagreement as error:
            print(f"FAILED: {name}: {error}", file=sys.stderr)
            return 1
    verdicts = [row.met for row in rows if row.met is not None]
    print(f"\n{sum(verdicts)} of {len(verdicts)} targets met")
    return 0


if __name__ == "__main__":
    sys.exit(main())
