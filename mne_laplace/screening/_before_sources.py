"""Warning of the faults that move sources."""

from typing import Any

from .._core import Array, warn
from ._runs import screen_runs


class SourceScreening:
    """`screen_runs`, with one clock for all runs."""

    def __init__(self, inst: Any, faults: str | None) -> None:
        self._screened = screen_runs(inst, faults, can_repair=False)
        self.insts = self._screened.insts

    def warn(self, windows: Array | None = None) -> None:
        """Tell the findings."""
        each = None if windows is None else [windows] * len(self.insts)
        warn(*self._screened.source_findings(each))
