"""Scoring recordings, so that GCV can choose the smoothing."""

from collections.abc import Sequence

import numpy as np

from ..._core import GCV, Array, list_names, mode_energy, warn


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
