"""Timing, memory, warnings and tables for the benchmarks."""

import re
import time
import tracemalloc
from itertools import compress

from mne_laplace.screening import SUSPECT_ELECTRODES


def best_times(*calls, repeats=5):
    """Return each call's shortest time. Taking turns spreads any drift evenly."""
    best = [float("inf")] * len(calls)
    for _ in range(repeats):
        for index, call in enumerate(calls):
            start = time.perf_counter()
            call()
            best[index] = min(best[index], time.perf_counter() - start)
    return best


def peak_bytes(call):
    """Return the most memory that a call has allocated at once."""
    tracemalloc.start()
    call()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak


def is_doubted(result):
    """Say whether a result warns of more than the recording's own bad electrodes."""
    return any(one.code != SUSPECT_ELECTRODES.code for one in result.warnings)


def verdict(value, *, most=None, least=None):
    """Return table cells for a figure and its target."""
    met = value <= most if least is None else value >= least
    target = f"≤ {most}" if least is None else f"≥ {least}"
    return [f"{value:.3g}", target if met else f"{target}, **missed**"]


def table(header, rows):
    """Return a Markdown table."""
    lines = [header, ["---"] * len(header), *rows]
    cells = [
        [f"{c:.2f}" if isinstance(c, float) else str(c) for c in line] for line in lines
    ]
    return "\n".join(f"| {' | '.join(line)} |" for line in cells)


def without_targets(text):
    """Return tables for the manual. Our own targets are for the console alone."""
    lines = []
    kept = None
    for line in re.sub(r" \((target:|≤) [^)]*\)", "", text).splitlines():
        if not line.startswith("|"):
            kept = None
            lines.append(line)
            continue
        cells = [cell.strip() for cell in line[1:-1].split("|")]
        kept = kept or [cell != "Target" for cell in cells]
        if cells[0] != "Target":
            lines.append(f"| {' | '.join(compress(cells, kept))} |")
    return "\n".join(lines) + "\n"
