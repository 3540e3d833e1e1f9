"""The quick diagnosis of a recording whose second moment is at hand."""

import mne
import numpy as np

from .._core import Array, Recording
from ..recordings import (
    Moments,
    as_slice,
    find_rows,
    iter_slices,
    read_block,
    sample_shape,
)
from ._diagnosis import MIN_SCREENED, Diagnosis
from ._misfit import Cap

SUSPECTS = "These electrodes look bad"  # how every warning of them starts
_N_WINDOWS = 24
_LEAST_WINDOWS = 8
_WINDOW_SAMPLES = 96


def diagnose(
    inst: Recording, names: list[str], points: Array, moments: Moments
) -> Diagnosis:
    """Judge some channels of a recording. It reads no more than a few short windows."""
    variance = moments.centred.diagonal()
    # Offsets are no fault, and an average without a baseline has them as a Raw does.
    usual_offset = np.median((moments.mean - np.median(moments.mean)) ** 2)
    offsets = 0 < np.median(variance) < usual_offset
    varies = moments.n_frames > 8 and variance.sum() > 1e-12 * moments.products.trace()
    demean = varies and (offsets or isinstance(inst, mne.io.BaseRaw))
    return Diagnosis(
        Cap(points),
        moments.centred if demean else moments.products,
        moments.variance if varies else np.ones(len(names)),
        _read_windows(inst, names),
    )


def find_suspects(
    inst: Recording, names: list[str], points: Array, moments: Moments
) -> dict[str, str]:
    """Return the reason for each channel that should have been marked bad."""
    if len(names) < MIN_SCREENED:
        return {}
    reasons = diagnose(inst, names, points, moments).reasons
    return {names[index]: reasons[index] for index in sorted(reasons)}


def describe_reasons(reasons: dict[str, str]) -> str:
    """Name bad electrodes for a message."""
    return ", ".join(f"{name!r} ({why})" for name, why in reasons.items())


def _read_windows(inst: Recording, names: list[str]) -> Array | None:
    """Return evenly spread seconds without their means, or None if there are few."""
    width = min(max(round(inst.info["sfreq"]), 16), sample_shape(inst)[-1])
    spans = [
        where
        for where in iter_slices(inst, skip_bad=True, width=width)
        if where[-1].stop - where[-1].start == width
    ]
    if len(spans) < _LEAST_WINDOWS or width < 16:
        return None
    picks = np.linspace(0, len(spans) - 1, min(len(spans), _N_WINDOWS)).astype(int)
    rows = as_slice(find_rows(inst.ch_names, names))
    step = -(-width // _WINDOW_SAMPLES)
    windows = np.stack([read_block(inst, rows, spans[n])[:, ::step] for n in picks], 1)
    return windows - windows.mean(axis=2, keepdims=True)
