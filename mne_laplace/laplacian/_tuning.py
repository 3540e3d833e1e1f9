"""Scoring recordings, so that GCV can choose the smoothing."""

from collections.abc import Sequence

import mne
import numpy as np

from .._checks import check_count, check_option, list_names
from .._mne_compat import warn
from .._recordings import (
    check_finite,
    find_rows,
    read_block,
    sample_shape,
    second_moment,
)
from .._typing import Array, Recording
from ._gcv import GCV


def scored_moment(
    inst: Recording,
    names: Sequence[str],
    demean: bool | str,
    frame: int | None = None,
    *,
    rereference: bool = True,
) -> tuple[Array, int]:
    """Return the second moment of the data that GCV scores, and their frames."""
    check_option("demean", demean, ("auto", True, False))
    shape = sample_shape(inst)
    if demean == "auto":
        demean = isinstance(inst, mne.io.BaseRaw) and shape[-1] > 1
    moment, mean, count = second_moment(
        inst, names, demean=bool(demean), rereference=rereference
    )
    size = np.diag(moment) + mean**2
    if frame is not None:
        if len(shape) > 1:
            raise ValueError(
                "frame needs a Raw or an Evoked. Average the Epochs first."
            )
        frame = check_count("frame", frame, 0, shape[0] - 1)
        where = (slice(frame, frame + 1),)
        sample = read_block(inst, find_rows(inst.ch_names, names), where)
        check_finite(inst, sample, names, where)
        sample = sample[:, 0] - rereference * sample[0] - bool(demean) * mean
        moment, count = np.outer(sample, sample), 1
    if not np.diag(moment).sum() > 1e-14 * size.sum():
        hint = ", or demean=False to score their constant map"
        raise ValueError(
            "The data are flat, so GCV has nothing to choose the smoothing from. Pass "
            f"a number as lambda2{hint if demean and mean.any() else ''}."
        )
    return moment, count


def mode_energy(modes: Array, moment: Array) -> Array:
    """Return the mean squared amplitude of each row of ``modes``."""
    return np.maximum(((modes @ moment) * modes).sum(axis=1), 0)


def outlying_channels(names: Sequence[str], moment: Array) -> list[str]:
    """Return the channels with over five times the usual amplitude."""
    power = mode_energy(np.eye(len(names)) - 1 / len(names), moment)
    return [name for name, one in zip(names, power) if one > 25 * np.median(power)]


def warn_of_poor_minimum(gcv: GCV, suspects: Sequence[str]) -> None:
    """Warn if the minimum has collapsed or lies at an end of the curve."""
    if gcv.collapsed:
        hint = f" Far larger than the rest: {list_names(suspects)}." if suspects else ""
        warn(
            f"GCV collapsed to df = {gcv.df:.1f}, which smooths away nearly all detail. "
            "Likely causes are electrode offsets, a missing baseline or an unmarked bad "
            "channel. Apply a baseline or high-pass filter, pass demean=True, or mark "
            f"the channel in info['bads'].{hint}"
        )
    elif gcv.boundary == "rough":
        warn(
            f"The GCV minimum lies at the boundary, df = {gcv.df:.1f}, with hardly any "
            "smoothing. The data are nearly free of noise, or their noise is shared "
            "between electrodes, as after interpolation, ICA or bridging. If so, set df "
            "or lambda2 yourself."
        )
