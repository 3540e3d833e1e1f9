"""Finding the bad electrodes of a recording."""

import mne
import numpy as np
from mne.utils import logger

from .._core import Array, Recording, Verbose, verbose
from ..electrodes import electrode_names, read_positions
from ..recordings import (
    find_rows,
    iter_blocks,
    iter_slices,
    read_block,
    readable,
    second_moment,
)
from ._diagnosis import MIN_SCREENED, find_close_pairs
from ._misfit import Misfit
from ._result import BadElectrodes
from ._screen import diagnose

_POP = 2500  # times the usual power, of the mean over a tenth of a second
_BRIDGE = 0.08  # of the electrical distance to the other neighbours, if MNE agrees
_EXCERPT = 20  # seconds


@verbose
def find_bad_electrodes(inst: Recording, *, verbose: Verbose = None) -> BadElectrodes:
    """Find flat, noisy, popping, swapped and bridged electrodes.

    A spline predicts each electrode from the others. One is bad if it is missed by far
    more than they are, and no source in the brain accounts for that. So blinks and
    focal activity are no faults, and neither is a reference that was stored as zeros.

    Parameters
    ----------
    inst : mne.io.Raw | mne.Epochs | mne.Evoked
        Potentials from eight electrodes or more, in any reference. It is not changed,
        and a Raw need not be loaded. Spans annotated BAD and channels that are
        already marked bad are left out.
    %(verbose)s

    Returns
    -------
    bad : BadElectrodes
        Mark them with ``inst.info["bads"] += bad.names``.
    """
    inst = readable(inst)
    names = [
        name for name in electrode_names(inst.info) if name not in inst.info["bads"]
    ]
    if len(names) < MIN_SCREENED:
        raise ValueError(
            f"Too few electrodes: {len(names)} good ones, where {MIN_SCREENED} are needed "
            "to judge each by the others. Check the channel types and info['bads']."
        )
    points = read_positions(inst.info, names)
    moments = second_moment(inst, names, rereference=True)
    if not moments.products.trace() > 0:
        raise ValueError("The data are flat: every channel has the same value.")
    diagnosis = diagnose(inst, names, points, moments)
    if diagnosis.misfit.windows is not None:
        diagnosis.mark_bad(_find_pops(inst, names, diagnosis.misfit), "popping")
        diagnosis.mark_bad(
            _ask_mne_for_bridges(inst, names, diagnosis.misfit), "bridged"
        )
    reasons = {names[index]: why for index, why in sorted(diagnosis.reasons.items())}
    bad = BadElectrodes(reasons, diagnosis.scores, names, points)
    logger.info(f"Found {bad}")
    return bad


def _find_pops(inst: Recording, names: list[str], misfit: Misfit) -> list[int]:
    """Return the electrodes with a fault too brief to show in the whole recording."""
    width = max(round(inst.info["sfreq"] / 10), 2)
    good = np.flatnonzero(misfit.good)
    worst = dict[int, tuple[float, Array]]()
    matrix = misfit.matrix[good] * np.sqrt(misfit.weight[good])[:, None]
    for _, block in iter_blocks(inst, names, skip_bad=True, width=80 * width):
        if block.shape[1] < 4 * width:
            continue
        # A pop shifts the level. Muscle, which is no fault, averages out.
        means = (
            block[:, : block.shape[1] // width * width]
            .reshape(len(block), -1, width)
            .mean(axis=2)
        )
        means -= np.median(means, axis=1, keepdims=True)
        power = (matrix @ means) ** 2
        usual = np.median(power, axis=0)
        least = _POP * np.maximum(usual, np.median(usual))
        size = power.max(axis=0)
        large = size > misfit.signal * misfit.weight[good][power.argmax(axis=0)]
        for window in np.flatnonzero((size > least) & large):
            electrode = int(good[power[:, window].argmax()])
            if size[window] > worst.get(electrode, (0,))[0]:
                piece = means[:, max(window - 2, 0) : window + 3]
                worst[electrode] = size[window], piece @ piece.T
    return [
        electrode
        for electrode, (_, moment) in worst.items()
        if not Misfit(misfit.cap, moment, None, misfit.good).is_source(electrode, 1.03)
    ]


def _ask_mne_for_bridges(inst: Recording, names: list[str], misfit: Misfit) -> Array:
    """Return the bridges that show only within the band that MNE's test looks at.

    Its limit is in µV², so it takes all neighbours of a quiet recording for bridged.
    Only pairs that also stand out from their surroundings count.
    """
    sfreq = inst.info["sfreq"]
    none = np.empty(0, int)
    spans = iter_slices(inst, skip_bad=True, width=round(_EXCERPT * sfreq))
    where = max(spans, key=lambda one: one[-1].stop - one[-1].start)
    if where[-1].stop - where[-1].start < 8 * sfreq or sfreq <= 70:
        return none
    data = read_block(inst, find_rows(inst.ch_names, names), where)
    excerpt = mne.io.RawArray(data, mne.create_info(names, sfreq, "eeg"), verbose=False)
    try:
        pairs, distances = mne.preprocessing.compute_bridged_electrodes(
            excerpt, verbose="error"
        )
    except (np.linalg.LinAlgError, ValueError):  # all small distances are exactly zero
        return none
    distance = np.nan_to_num(np.median(distances, axis=0))
    close = find_close_pairs(misfit, distance + distance.T, _BRIDGE)
    return np.intersect1d(close, np.array(pairs, int)) if misfit.n_maps > 3 else none
