"""Trying the options' values on the library, before any recording is read."""

import math

import mne

from ..electrodes import resolve_montage
from ..laplacian import METHODS, make_laplacian
from ..simulation import make_info
from ._messages import collect_notes, complain
from ._settings import Settings


def check_values(settings: Settings) -> None:
    """Raise a ValueError for a value that suits no recording, and warn of an idle one."""
    options = dict(settings.options)
    with collect_notes():
        if settings.montage != "auto":
            resolve_montage(settings.montage)
        known = mne.io.get_channel_type_constants()
        if unknown := set(settings.types.values()) - set(known):
            raise ValueError(
                f"--set-type: {unknown.pop()!r} is no type. Use eeg, eog, ecg, emg, "
                "stim, misc or another of MNE's."
            )
        if not 1 < options.pop("df", 2) < math.inf:
            raise ValueError("--df must be above 1.")
        if METHODS[settings.method].is_spline and options.keys() - {"bads", "demean"}:
            make_laplacian(
                settings.method, make_info("biosemi32"), **{"lambda2": 1e-3} | options
            )
    if "demean" in options and settings.options.keys() & {"lambda2", "df"}:
        complain(
            "warning: --demean has no effect, since GCV does not choose the smoothing."
        )
