"""Sources below the cerebrum, where the far field of a response is found."""

from typing import Any

import mne
import numpy as np
from mne.minimum_norm import InverseOperator

from ..._core import Array, Cause, Finding
from ...heads import TEMPLATE, is_below_cerebrum, on_template
from ...recordings import find_rows, good_of_type
from .._rules import FarField
from ._operator import source_positions

_MOST_LISTED = 5  # stretches of time

_PEAK_BELOW = Cause(
    "peak-not-cortical",
    "The standardised image peaks in the cerebellum or the brainstem at {times} s. "
    "That is probably a far field, an artefact or several sources, and it can hide a "
    "source in the cortex.",
    "For those times use `locate_sources`, whose foci tell sources apart.",
)


def sources_below_cerebrum(operator: InverseOperator, info: mne.Info) -> Array:
    """Say which sources lie below the cerebrum. None do if the anatomy is unknown."""
    unknown = np.zeros(operator["nsource"], bool)
    subject = operator["src"][0].get("subject_his_id")
    if subject is None or operator["src"].kind != "volume":
        return unknown
    head, mri = source_positions(operator)
    if subject == TEMPLATE:
        return is_below_cerebrum(mri)
    try:
        rows = find_rows(info["ch_names"], good_of_type(info, "eeg"))
        return is_below_cerebrum(on_template(mne.pick_info(info, rows), head))
    except ValueError:  # There is no cap by which to tell the anatomy.
        return unknown


def doubt_peaks(stc: Any, operator: InverseOperator, info: mne.Info) -> list[Finding]:
    """Return a finding for the times at which a clear peak lies below the cerebrum."""
    below = sources_below_cerebrum(operator, info)
    if not below.any():
        return []
    sizes = np.abs(stc.data)
    heights = sizes.max(axis=0)
    is_clear = heights > FarField.OF_HIGHEST * heights.max()
    before = stc.times < 0
    if before.any() and not before.all():
        is_clear &= heights > FarField.OVER_BASELINE * np.median(heights[before])
    is_doubted = is_clear & below[sizes.argmax(axis=0)]
    if not is_doubted.any():
        return []
    return [_PEAK_BELOW(times=_list_stretches(stc.times, is_doubted))]


def _list_stretches(times: Array, marked: Array) -> str:
    edges = np.flatnonzero(np.diff(marked, prepend=False, append=False))
    ends = zip(times[edges[::2]], times[edges[1::2] - 1])
    texts = [" to ".join(dict.fromkeys(f"{t:z.3f}" for t in pair)) for pair in ends]
    if len(texts) > _MOST_LISTED:
        first, last = times[marked][[0, -1]]
        return f"several times between {first:z.3f} and {last:z.3f}"
    return " and ".join(texts)
