"""The part of a recording that GCV scores."""

from collections.abc import Sequence

import mne
import numpy as np

from .._core import (
    BAD_VALUE,
    Array,
    Recording,
    Refusal,
    check_count,
    check_option,
    phrase,
)
from ._blocks import check_finite, find_rows, read_block, sample_shape
from ._moments import Moments


class FlatDataError(ValueError):
    """The data that GCV is to score are all the same."""


_FLAT = Refusal(
    "flat-data",
    "The data are flat, so there is nothing to choose the smoothing from.",
    "Use a spline with a number as `lambda2`{hint}.",
    FlatDataError,
)


def scored_moment(
    inst: Recording,
    names: Sequence[str],
    moments: Moments,
    demean: bool | str,
    frame: int | None = None,
) -> tuple[Array, int]:
    """Return the second moment of the data that GCV scores, and their frames.

    With a ``frame``, ``moments`` must be referred to the first channel.
    """
    check_option("demean", demean, ("auto", True, False))
    shape = sample_shape(inst)
    if demean == "auto":
        demean = isinstance(inst, mne.io.BaseRaw) and shape[-1] > 1
    moment = moments.centred if demean else moments.products
    mean = moments.mean
    count = moments.n_frames
    size = np.diag(moment) + mean**2
    if frame is not None:
        if len(shape) > 1:
            raise BAD_VALUE(
                name="frame", rule="be None until Epochs are averaged", got=frame
            )
        frame = check_count("frame", frame, 0, shape[0] - 1)
        where = (slice(frame, frame + 1),)
        sample = read_block(inst, find_rows(inst.ch_names, names), where)
        check_finite(sample, names)
        sample = sample[:, 0] - sample[0]
        if demean:
            sample = sample - mean
        moment = np.outer(sample, sample)
        count = 1
    if not np.diag(moment).sum() > 1e-14 * size.sum():
        hint = phrase(", or `demean=False` to score their constant map")
        raise _FLAT(hint=hint if demean and mean.any() else "")
    return moment, count


def mode_energy(modes: Array, moment: Array) -> Array:
    """Return the mean squared amplitude of each row of ``modes``."""
    return np.maximum(((modes @ moment) * modes).sum(axis=1), 0)
