"""The revision of each step, which rises when a release changes the step's result.

To raise one, say what has changed, and for which stored results. The others stay current.
"""

from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any, NamedTuple

import mne

from ..io import was_misread
from ..laplacian import METHODS, pooled_lambda2, read_laplacian
from ._reading import ica_path, read_ica


class StoredResult(NamedTuple):
    """What tells whether a change concerns the result of one recording."""

    recording: Path
    settings: Mapping[str, Any]
    outputs: list[Path]


class Revision(NamedTuple):
    """The latest change of a step. A result without its number has revision 1."""

    number: int
    change: str
    concerns: Callable[[StoredResult], Any]

    def outdates(self, result: StoredResult) -> bool:
        """Say whether it concerns a result. One whose files cannot be read is in doubt."""
        try:
            return bool(self.concerns(result))
        except Exception:
            return True


def _was_misread(result: StoredResult) -> bool:
    bids = not result.settings.get("no_bids")
    return result.recording.exists() and was_misread(result.recording, bids)


def _lay_under_the_floor(result: StoredResult) -> bool:
    operators = [one for one in result.outputs if one.suffix == ".npz" and one.exists()]
    if not operators or result.settings["method"] == "adaptive":
        return False
    gcv = read_laplacian(operators[0]).gcv
    return gcv is not None and pooled_lambda2(gcv) != gcv.lambda2


def _had_offsets(result: StoredResult) -> bool:
    options = result.settings.get("options", {})
    is_fixed = options.get("df") or not isinstance(options.get("lambda2", ""), str)
    if is_fixed or options.get("demean") is True:
        return False
    epochs = [one for one in result.outputs if one.name.endswith("epo.fif")]
    return any(
        mne.read_epochs(one, preload=False, verbose="error").baseline is None
        for one in epochs
        if one.exists() and METHODS[result.settings["method"]].is_spline
    )


def _ica_has_other_channels(result: StoredResult) -> bool:
    ica = read_ica(ica_path(result.settings.get("ica"), result.recording))
    return ica is not None and set(ica.info.get_channel_types()) != {"eeg"}


def _has_laura(result: StoredResult) -> bool:
    return any(one.name.endswith("_laura.nii.gz") for one in result.outputs)


REVISIONS = {
    "reader": Revision(
        2, "may have ignored what this file says, such as its pauses", _was_misread
    ),
    "repairs": Revision(
        2, "judged bad electrodes differently", lambda one: one.settings.get("find_bad")
    ),
    "ica": Revision(
        2, "applied an ICA without its EOG channels", _ica_has_other_channels
    ),
    "smoothing": Revision(2, "smoothed this recording far more", _lay_under_the_floor),
    "offsets": Revision(
        2, "may have taken these epochs' offsets for noise", _had_offsets
    ),
    "spikes": Revision(
        2,
        "aligned spikes whatever their sign",
        lambda one: any(path.name.endswith("_spikes.csv") for path in one.outputs),
    ),
    "laura": Revision(2, "regularised LAURA too little", _has_laura),
    # Every run tests the group again, so its numbers show whether they have changed.
    "comparison": Revision(2, "compared subjects differently", lambda one: False),
}


def revisions_of(version: str) -> dict[str, int]:
    """Return the revisions of a release that did not record them."""
    return {} if version.startswith("0.") else {"smoothing": 2}


def revised_since(stored: Mapping[str, int]) -> list[Revision]:
    """Return the changes that have come after some revisions."""
    return [one for name, one in REVISIONS.items() if stored.get(name, 1) < one.number]
