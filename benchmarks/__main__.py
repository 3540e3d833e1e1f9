"""Run all benchmarks or the named ones, and rewrite their tables. --list lists them."""

import ast
import importlib
import sys
import warnings
from pathlib import Path

import mne

from testbed import DATA

from .measure import without_targets

HERE = Path(__file__).parent
NAMES = sorted(p.stem for p in HERE.glob("[a-z]*.py") if p.stem != "measure")

if __name__ == "__main__":
    if sys.argv[1:] == ["--list"]:
        for name in NAMES:
            summary = ast.get_docstring(
                ast.parse((HERE / f"{name}.py").read_text("utf-8"))
            )
            print(f"{name:24}{summary.splitlines()[0]}")
        sys.exit()
    if unknown := set(sys.argv[1:]) - set(NAMES):
        sys.exit(f"Unknown: {', '.join(unknown)}. Choose from {', '.join(NAMES)}.")
    mne.set_log_level("ERROR")
    warnings.simplefilter("ignore")
    for name in sys.argv[1:] or NAMES:
        module = importlib.import_module(f"benchmarks.{name}")
        if getattr(module, "NEEDS_DATA", False) and not DATA.is_dir():
            print(f"Skipping {name}: no recordings in {DATA}")
            continue
        text = "\n\n".join(module.run()) + "\n"
        print(f"## {name}\n\n{text}", flush=True)
        (HERE.parent / "docs" / "results" / f"{name}.md").write_text(
            without_targets(text), "utf-8"
        )
