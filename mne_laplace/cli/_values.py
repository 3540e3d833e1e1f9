"""Trying the options' values on the library, before any recording is read."""

import mne

from .._core import BAD_VALUE, Cause, check_number
from ..electrodes import resolve_montage
from ..laplacian import METHODS, make_laplacian
from ..simulation import make_info
from ._messages import collect_notes, tell
from ._settings import Settings

IDLE_FLAG = Cause("idle-flag", "{flag} has no effect {why}.", "Leave it out.")


def check_values(settings: Settings, command: str) -> None:
    """Raise a ValueError for a value that suits no recording, and warn of an idle one."""
    options = dict(settings.options)
    # What is said of this trial says nothing about the user's recordings.
    with collect_notes():
        if settings.montage != "auto":
            resolve_montage(settings.montage)
        known = mne.io.get_channel_type_constants()
        if unknown := set(settings.types.values()) - set(known):
            rule = "give eeg, eog, ecg, emg, stim, misc or another of MNE's types"
            raise BAD_VALUE(name="types", rule=rule, got=repr(unknown.pop()))
        check_number("df", options.pop("df", 2), 1, strict=True)
        if METHODS[settings.method].is_spline and options.keys() - {"bads", "demean"}:
            make_laplacian(
                settings.method, make_info("biosemi32"), **{"lambda2": 1e-3} | options
            )
    if "demean" in options and settings.options.keys() & {"lambda2", "df"}:
        why = "where GCV does not choose the smoothing"
        tell(IDLE_FLAG(flag="--demean", why=why), command)
