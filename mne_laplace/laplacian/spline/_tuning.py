"""Scoring recordings, so that GCV can choose the smoothing."""

from collections.abc import Sequence
from contextlib import suppress

import mne
import numpy as np

from ..._core import GCV, Recording, Spectrum, warn
from ...electrodes import MIN_ELECTRODES, check_enough, locations, read_positions
from ...heads import resolve_sphere
from ...recordings import (
    FlatDataError,
    mode_energy,
    pending_projector,
    readable,
    scored_moment,
    second_moment,
)
from ...screening import SUSPECTS, describe_reasons, find_suspects
from .._layout import Layout
from ._solver import SplineSolver
from ._spline import SplineBasis

_MOST_LISTED = 8  # recordings in one warning


def tune(
    insts: Sequence[Recording | mne.Info],
    layout: Layout,
    basis: SplineBasis,
    solver: SplineSolver,
    demean: bool | str,
    frame: int | None,
) -> tuple[GCV, dict[str, str]]:
    """Return the pooled GCV curve, and the reason for each electrode left out of it."""

    def score_all(demean: bool | str) -> tuple[GCV, tuple[dict[str, str], ...]]:
        scored = [_score(one, layout, basis, solver, demean, frame) for one in insts]
        spectra, suspects = zip(*scored)
        return GCV(spectra), suspects

    gcv, suspects = score_all(demean)
    _warn_of_suspects(suspects)
    kept_means = not all(isinstance(one, mne.io.BaseRaw) for one in insts)
    if gcv.collapsed and demean == "auto" and frame is None and kept_means:
        # Data that are constant over time have nothing but their means.
        with suppress(FlatDataError):
            gcv = score_all(True)[0]
            warn(
                "GCV collapsed, as it does with electrode offsets, a missing baseline or "
                "an unmarked bad channel. So it scored the data without their channel "
                "means (demean=True). The output keeps those means."
            )
    _warn_of_poor_minimum(gcv)
    return gcv, {name: why for reasons in suspects for name, why in reasons.items()}


def _warn_of_suspects(suspects: Sequence[dict[str, str]]) -> None:
    """Name the electrodes that look bad in each recording."""
    lists = []
    for number, reasons in enumerate(suspects, 1):
        if reasons:
            where = f" in recording {number}" if len(suspects) > 1 else ""
            lists.append(describe_reasons(reasons) + where)
    if len(lists) > _MOST_LISTED:
        lists[_MOST_LISTED:] = [f"and more in {len(lists) - _MOST_LISTED} others"]
    if lists:
        warn(
            f"{SUSPECTS}: {'; '.join(lists)}. GCV chose the smoothing without them, but "
            "they still spoil the Laplacian around them. Add them to info['bads'], or see "
            "find_bad_electrodes."
        )


def _score(
    inst: Recording | mne.Info,
    layout: Layout,
    basis: SplineBasis,
    solver: SplineSolver,
    demean: bool | str,
    frame: int | None,
) -> tuple[Spectrum, dict[str, str]]:
    """Score one recording on its own good electrodes, and leave out suspects."""
    if isinstance(inst, mne.Info):
        raise ValueError(
            "GCV needs data, and an Info has none. Pass the recording, or a number as "
            "lambda2 or df."
        )
    info = inst.info
    good = ~np.isin(layout.names, info["bads"])
    names = layout.pick(good)
    check_enough(names)
    points = locations(info, names)
    moved = not np.array_equal(points, layout.positions[good])
    if moved:
        head = resolve_sphere("auto", read_positions(info, names))
        basis = SplineBasis(basis.kernel, head, head)
    inst = readable(inst)
    moments = second_moment(inst, names, rereference=True)
    moment, count = scored_moment(inst, names, moments, demean, frame)
    suspects = find_suspects(inst, names, points, moments)
    used = ~np.isin(names, list(suspects))
    if used.sum() < max(MIN_ELECTRODES, solver.n_free + 2):
        used[:] = True
    if moved or not (used.all() and np.array_equal(good, layout.good)):
        solver = basis.solver(points[used])
    names = [name for name, use in zip(names, used) if use]
    projector = pending_projector(info["projs"], names, [*info["bads"], *suspects])
    energy = mode_energy(solver.modes.T @ projector, moment[np.ix_(used, used)])
    return Spectrum(
        solver.eigenvalues, energy, solver.n_free, count, solver.noise_floor
    ), suspects


def _warn_of_poor_minimum(gcv: GCV) -> None:
    """Warn if the minimum has collapsed or lies at an end of the curve."""
    if gcv.collapsed:
        warn(
            f"GCV collapsed to df = {gcv.df:.1f}, which smooths away nearly all detail. "
            "Likely causes are electrode offsets, a missing baseline or an unmarked bad "
            "channel. Apply a baseline or high-pass filter, pass demean=True, or mark "
            "the channel in info['bads']."
        )
    elif gcv.boundary == "rough":
        warn(
            f"The GCV minimum lies at the boundary, df = {gcv.df:.1f}, with hardly any "
            "smoothing. The data are nearly free of noise, or their noise is shared "
            "between electrodes, as after interpolation, ICA or bridging. If so, set df "
            "or lambda2 yourself."
        )
