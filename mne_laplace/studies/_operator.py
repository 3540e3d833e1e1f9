"""From the runs of one subject to their Laplacian, with the care of bad electrodes."""

from collections.abc import Collection
from typing import Any, NamedTuple

from .._core import collect_warnings, warn
from ..laplacian import Laplacian, make_laplacian
from ..screening import (
    MISFIT,
    SEAM,
    SUSPECTS,
    BadElectrodes,
    beyond_repair,
    describe_reasons,
    find_bad_electrodes,
    merge_findings,
    notch_advice,
    with_own_spans,
)


class Screened(NamedTuple):
    """Some runs, and the faults that they do not mark, if they could be searched.

    ``faults`` is what the Laplacian is to repair.
    """

    insts: list[Any]
    found: BadElectrodes | None = None
    faults: BadElectrodes | None = None

    def make(self, method: str, options: dict[str, Any]) -> Laplacian:
        """Make the Laplacian, without saying again what the search has said."""
        if self.faults is not None:
            options = options | {"faults": self.faults}
        with collect_warnings() as heard:
            laplacian = make_laplacian(method, self.insts, **options)
        for text in heard:
            if not text.startswith((SUSPECTS, MISFIT, SEAM)):
                warn(text)
        return laplacian


def screen(insts: list[Any], method: str, repair: bool) -> Screened:
    """Search some runs. To ``repair`` them, mark and annotate what is found in each."""
    try:
        own = [find_bad_electrodes(inst) for inst in insts]
    except (ValueError, TypeError) as error:
        # Whatever keeps the Laplacian from being made will be said again there.
        if repair:
            raise ValueError(f"faults='find': {error}") from None
        return Screened(insts)
    found = merge_findings(own)
    if not repair:
        # The adaptive Laplacian gives bad electrodes little weight.
        if found.reasons and found.cap_fits and method != "adaptive":
            warn(
                f"{SUSPECTS}, and spoil the CSD around them: "
                f"{describe_reasons(found.reasons)}. Pass faults='find', or name them in "
                f"mark_bad.{notch_advice(found.mains)}"
            )
        return Screened(insts, found)
    if found.mains:
        warn(f"Noisy electrodes are left out.{notch_advice(found.mains)}")
    if method in ("grid", "hjorth"):  # a stencil makes no repairs
        mark_bad(insts, found.names)
        return Screened(insts, found)
    mark_bad(insts, beyond_repair(found))
    insts = [with_own_spans(inst, one, found) for inst, one in zip(insts, own)]
    return Screened(insts, found, found)


def mark_bad(insts: list[Any], names: Collection[str]) -> None:
    """Add some channels to those that the recordings mark bad."""
    for inst in insts:
        inst.info["bads"] += [name for name in names if name not in inst.info["bads"]]
