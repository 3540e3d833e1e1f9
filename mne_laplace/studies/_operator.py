"""From the runs of one subject to their Laplacian, with the care of bad electrodes."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import mne
import numpy as np

from .._core import Array, collect_findings, warn
from ..laplacian import Laplacian, estimate_spans, make_laplacian
from ..recordings import find_rows, second_moment, with_bads
from ..screening import (
    MISFIT,
    MIXED_REFERENCE,
    SUSPECTS,
    BadElectrodes,
    beyond_repair,
    describe_reasons,
    find_bad_electrodes,
    merge_findings,
    notch_advice,
    with_own_spans,
)
from ._rules import Effect


class Screened(NamedTuple):
    """Some runs, and the faults that they do not mark, if they could be searched.

    ``faults`` is what the Laplacian is to repair.
    """

    insts: list[Any]
    found: BadElectrodes | None = None
    faults: BadElectrodes | None = None
    own: Sequence[BadElectrodes] = ()  # what was found in each run

    def unrepaired(self, method: str) -> dict[str, str]:
        """Return the faults that reach the CSD. The adaptive one weighs them down."""
        found = self.found
        if found is None or not found.cap_fits or method == "adaptive":
            return {}
        bads = {name for one in self.insts for name in one.info["bads"]}
        repaired = self.faults is not None or bads >= set(found.reasons)
        return {} if repaired else found.reasons

    def repaired(self, method: str) -> "Screened":
        """Return views of the runs, in which what was found is marked and annotated."""
        found = self.found
        assert found is not None
        if method in ("grid", "hjorth"):  # a stencil makes no repairs
            return Screened([with_bads(one, found.names) for one in self.insts], found)
        insts = [
            with_own_spans(with_bads(inst, beyond_repair(found)), one, found)
            for inst, one in zip(self.insts, self.own)
        ]
        return Screened(insts, found, found)

    def remake(
        self, method: str, options: dict[str, Any], like: Laplacian
    ) -> Laplacian:
        """Make the Laplacian with the smoothing of another, in silence."""
        if like.lambda2 is not None:
            options = options | {"lambda2": like.lambda2, "df": None}
        with collect_findings():
            return self.make(method, options)

    def make(self, method: str, options: dict[str, Any]) -> Laplacian:
        """Make the Laplacian, without saying again what the search has said."""
        if self.faults is not None:
            options = options | {"faults": self.faults}
        with collect_findings() as heard:
            laplacian = make_laplacian(method, self.insts, **options)
        for text in heard:
            if not text.startswith((SUSPECTS, MISFIT, MIXED_REFERENCE)):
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
    screened = Screened(insts, merge_findings(own), None, own)
    if not repair:
        return screened
    if screened.found is not None and screened.found.mains:
        warn(f"Noisy electrodes are left out.{notch_advice(screened.found.mains)}")
    return screened.repaired(method)


def warn_of_unrepaired(
    screened: Screened, laplacian: Laplacian, method: str, options: dict[str, Any]
) -> None:
    """Warn of the faults that stay in some data, with how much they change the CSD."""
    found = screened.found
    if found is None or not screened.unrepaired(method):
        return
    repaired = screened.repaired(method)
    other = repaired.remake(method, options, laplacian)
    before, after = (
        sum(_power(estimate_spans(one, operator), operator) for one in insts)
        for insts, operator in ((screened.insts, laplacian), (repaired.insts, other))
    )
    names = [name for name in other.out_names if name in laplacian.out_names]
    change = largest_change(
        np.take(before, find_rows(laplacian.out_names, names)),
        np.take(after, find_rows(other.out_names, names)),
    )
    # The other faults make the CSD wrong, even where its power stays the same.
    is_slight = set(found.reasons.values()) <= {"popping", "bridged"}
    if change >= Effect.NOTICEABLE or not is_slight:
        warn(
            f"{SUSPECTS}, and change the CSD around them by up to {change:.1f} dB: "
            f"{describe_reasons(found.reasons)}. Pass faults='find', or name them in "
            f"mark_bad.{notch_advice(found.mains)}"
        )


def _power(inst: Any, laplacian: Laplacian) -> Array:
    moments = second_moment(inst, laplacian.ch_names)
    moment = moments.centred if isinstance(inst, mne.io.BaseRaw) else moments.products
    return (laplacian.matrix @ moment * laplacian.matrix).sum(axis=1)


def largest_change(before: Array, after: Array) -> float:
    """Return the largest difference between two sets of powers, in dB."""
    return float(np.abs(10 * np.log10((before + 1e-300) / (after + 1e-300))).max())
