"""Foci that lie where no cortex is, or where the search ran out of locations."""

from typing import Any

import numpy as np

from ..._core import Array, Cause, Finding
from .._rules import Edge
from ..operators import has_measured_noise, sources_below_cerebrum
from ._response import WhitenedResponse

_BELOW = "below the cerebrum"
_EDGE = "on the edge of the grid"

_NOT_CORTICAL = Cause(
    "focus-not-cortical",
    "In {window}, {foci}. That is probably a far field, an artefact or several "
    "sources.{others}",
    "If you expect another source, try more foci or another `window`, and look for bad "
    "electrodes.",
)


def note_locations(
    response: WhitenedResponse, foci: Array, explained: Any, power: Any
) -> list[str]:
    """Say why each focus may not be cortical, given the share of some power explained."""
    operator = response.operator
    notes = np.full(len(foci), "", object)
    subject = operator["src"][0].get("subject_his_id")
    if subject is None or operator["src"].kind != "volume":
        return notes.tolist()
    noise = len(response.data) / response.evoked.nave * has_measured_noise(operator)
    left = 1 - explained - Edge.NOISE_MARGIN * noise / np.maximum(power, 1e-300)
    notes[(left > Edge.POOR_FIT) & _is_outermost(operator["src"][0])[foci]] = _EDGE
    notes[sources_below_cerebrum(operator, response.evoked.info)[foci]] = _BELOW
    notes[foci < 0] = ""
    return notes.tolist()


def _is_outermost(space: dict[str, Any]) -> Array:
    from scipy.ndimage import binary_erosion

    used = np.reshape(space["inuse"] > 0, space["shape"][::-1])
    inner = binary_erosion(used).ravel()[space["vertno"]]
    return ~inner & (inner.mean() > Edge.FILLED)


def doubt_locations(notes: list[str], window: str) -> list[Finding]:
    """Return one finding for the foci that have a note, and name the others."""
    named = [f"focus {n} lies {note}" for n, note in enumerate(notes, 1) if note]
    if not named:
        return []
    others = [str(n) for n, note in enumerate(notes, 1) if not note]
    advice = ""
    if others:
        advice = f" Only focus {' and '.join(others)} can be read as cortical."
    return [_NOT_CORTICAL(window=window, foci=" and ".join(named), others=advice)]
