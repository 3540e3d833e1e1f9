"""The components that an ICA excludes, as projectors.

Subtracting components is an oblique projection, which would have to be applied to the lead
field too. Projecting their maps out removes the same signals and leaves the same rank, and
every operator applies such projectors to data and model alike.
"""

from typing import Any

import mne
import numpy as np

from .._core import check_type, unit
from ..electrodes import same_channels
from ..recordings import find_rows, names_of_type, projector_along


def ica_projectors(ica: Any, info: mne.Info) -> tuple[list[mne.Projection], list[str]]:
    """Return a projector for each excluded component, and the good EEG that it lacks."""
    check_type("ica", ica, mne.preprocessing.ICA)
    if ica.current_fit == "unfitted" or not len(ica.exclude):
        raise ValueError(
            "The ICA excludes no component. Fit it, and list the artefacts in its exclude."
        )
    maps = ica.get_components()[:, np.unique(ica.exclude)]
    if ica.noise_cov is None:
        maps = ica.pre_whitener_ * maps
    else:
        maps = np.linalg.pinv(ica.pre_whitener_) @ maps

    good = [name for name in names_of_type(info, "eeg") if name not in info["bads"]]
    # The ICA may have been fitted before the labels were tidied.
    theirs = same_channels(ica.ch_names, good)
    if len(theirs) < len(good) / 2:
        raise ValueError(
            f"The ICA has only {len(theirs)} of the {len(good)} good EEG channels. Pass "
            "the one that was fitted to this recording."
        )
    maps = maps[find_rows(ica.ch_names, list(theirs.values()))]
    vectors = unit((maps - maps.mean(axis=0)).T)
    projs = [
        projector_along(list(theirs), vector, f"ICA component {number}")
        for number, vector in zip(np.unique(ica.exclude), vectors)
    ]
    return projs, [name for name in good if name not in theirs]
