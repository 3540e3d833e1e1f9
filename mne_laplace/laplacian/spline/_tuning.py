"""Scoring recordings, so that GCV can choose the smoothing."""

from contextlib import suppress
from dataclasses import replace

import mne
import numpy as np

from ..._core import GCV, Cause, Finding, Refusal, Spectrum, spectra_of, warn
from ...electrodes import MIN_ELECTRODES, check_enough, locations, read_positions
from ...heads import resolve_sphere
from ...recordings import (
    FlatDataError,
    mode_energy,
    pending_projector,
    readable,
    scored_moment,
)
from ...screening import ScreenedRuns, cap_findings, lacks_baseline, suspect_findings
from .._layout import Layout
from .._rules import Floor, Offsets
from ._solver import SplineSolver
from ._spline import SplineBasis

_COLLAPSED = Cause(
    "gcv-collapsed",
    "GCV collapsed to df = {df:.1f}, which {outcome}. Likely causes are electrode "
    "offsets, a missing baseline or an unmarked bad channel.",
    "Apply a baseline or a high-pass filter with `filter_eeg`, pass `demean=True`, or "
    "add the channel to `info['bads']`.",
)
_DEMEANED = Cause(
    "gcv-demeaned",
    "GCV took the channel means for noise, as it does with electrode offsets, a missing "
    "baseline or an unmarked bad channel. So it scored the data without them. The output "
    "keeps those means.",
    "Apply a baseline if the data have none. `demean=True` makes the same choice.",
)
_NO_SMOOTHING = Cause(
    "gcv-at-boundary",
    "The GCV minimum lies at the boundary, df = {df:.1f}, with hardly any smoothing. The "
    "data are nearly free of noise, or their noise is shared between electrodes, as after "
    "interpolation, ICA or bridging.",
    "If so, set `df` or `lambda2` yourself.",
)
_NO_DATA = Refusal(
    "gcv-needs-data",
    "GCV needs data, and an Info has none.",
    "Pass the recording, or a number as `lambda2` or `df`.",
)


def tune(
    screened: ScreenedRuns,
    layout: Layout,
    basis: SplineBasis,
    solver: SplineSolver,
    demean: bool | str,
    frame: int | None,
) -> tuple[GCV, dict[str, str]]:
    """Return the pooled GCV curve, and the reason for each electrode left out of it."""
    insts = screened.insts
    recordings = [
        _Scored(screened, n, layout, basis, solver) for n in range(len(insts))
    ]
    suspects = [one.suspects for one in recordings]
    gcv = GCV([one.spectrum(demean, frame) for one in recordings])
    if not screened.is_told:
        effect = (
            "GCV chose the smoothing without them, but they spoil the CSD around them."
        )
        warn(*cap_findings(suspects), *suspect_findings(suspects, effect))
    kept_means = not all(isinstance(one, mne.io.BaseRaw) for one in insts)
    is_doubtful = any(map(lacks_baseline, insts)) or (gcv.collapsed and kept_means)
    if is_doubtful and demean == "auto" and frame is None:
        # Data that are constant over time have nothing but their means.
        with suppress(FlatDataError):
            centred = GCV([one.spectrum(True, None) for one in recordings])
            if gcv.collapsed or centred.df > Offsets.DF_GAIN * gcv.df:
                gcv = centred
                warn(_DEMEANED())
    return gcv, {name: why for one in suspects for name, why in one.reasons.items()}


class _Scored:
    """One recording on its own good electrodes, without the suspects among them."""

    def __init__(
        self,
        screened: ScreenedRuns,
        index: int,
        shared: Layout,
        basis: SplineBasis,
        solver: SplineSolver,
    ) -> None:
        inst = screened.insts[index]
        if isinstance(inst, mne.Info):
            raise _NO_DATA()
        info = inst.info
        good = ~np.isin(shared.names, info["bads"])
        layout = replace(shared, good=good, positions=locations(info, shared.names))
        names = layout.pick(good)
        check_enough(names)
        moved = not np.array_equal(layout.positions[good], shared.positions[good])
        if moved:
            head = resolve_sphere("auto", read_positions(info, names))
            basis = SplineBasis(basis.kernel, head, head)
        self._inst = screened.insts[index] = readable(inst)
        points = layout.positions[good]
        self._moments, self.suspects = screened.moments(index, names, points)
        used = good & ~np.isin(layout.names, list(self.suspects.reasons))
        if used.sum() >= max(MIN_ELECTRODES, solver.n_free + 2):
            layout = replace(layout, good=used)
        if moved or not np.array_equal(layout.good, shared.good):
            solver = basis.solver(layout)
        self._solver = solver
        self._used = layout.good[good]
        bads = [*info["bads"], *self.suspects.reasons]
        projector = pending_projector(info["projs"], layout.pick(layout.good), bads)
        self._modes = solver.modes.T @ layout.merging @ projector

    def spectrum(self, demean: bool | str, frame: int | None) -> Spectrum:
        """Return the energy in each of the spline's modes."""
        names = self._moments.names
        moment, count = scored_moment(self._inst, names, self._moments, demean, frame)
        energy = mode_energy(self._modes, moment[np.ix_(self._used, self._used)])
        solver = self._solver
        sfreq = self._inst.info["sfreq"] if frame is None else 0
        return Spectrum(
            solver.eigenvalues, energy, solver.n_free, count, solver.noise_floor, sfreq
        )


def choose_lambda2(
    gcv: GCV, solver: SplineSolver, floor: bool, frame: int | None
) -> float:
    """Return GCV's smoothing, or with ``floor`` the most that leaves enough detail."""
    least = _least_df(solver)
    if frame is not None:
        least = min(least, Floor.LEAST_OF_FRAME)
    held = floor and solver.df(gcv.lambda2) < least
    warn(*_doubts(gcv, least if held else None))
    return solver.lambda2_for(min(least, solver.df(0))) if held else gcv.lambda2


def smoothing_findings(gcv: GCV) -> list[Finding]:
    """Return the doubts about what `pooled_lambda2` takes from a curve."""
    least = min(map(_least_df, spectra_of(gcv)))
    return _doubts(gcv, least if gcv.df < least else None)


def _doubts(gcv: GCV, held_at: float | None) -> list[Finding]:
    if not gcv.collapsed:
        return [_NO_SMOOTHING(df=gcv.df)] if gcv.boundary == "rough" else []
    outcome = "smooths away nearly all detail"
    if held_at is not None:
        outcome = f"would blur the maps, so the smoothing is held at df = {held_at:g}"
    return [_COLLAPSED(df=gcv.df, outcome=outcome, severity=-(held_at or gcv.df))]


def _least_df(modes: SplineSolver | Spectrum) -> float:
    return min(
        Floor.LEAST_DF, Floor.LEAST_SHARE * (modes.n_free + len(modes.eigenvalues))
    )


def pooled_lambda2(gcv: GCV) -> float:
    """Return what ``lambda2="auto"`` is for recordings that were scored one at a time."""
    least = min(map(_least_df, spectra_of(gcv)))
    if gcv.df >= least:
        return gcv.lambda2
    return float(np.exp(np.interp(least, gcv.dfs, np.log(gcv.lambda2s))))
