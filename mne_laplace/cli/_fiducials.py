"""The three points that ``--fiducials`` gives."""

import json
import math
from pathlib import Path
from typing import Any

_NAMES = ("lpa", "nasion", "rpa")


def read_fiducials(words: list[str]) -> dict[str, Any]:
    """Return the points in metres, from nine numbers or from a JSON file, or a sidecar.

    They may be in millimetres or in metres, which the distance between the ears tells.
    """
    from ..heads import BIDS_KEY  # It loads MNE, which --help does without.

    try:
        if len(words) == 1:
            named = json.loads(Path(words[0]).expanduser().read_bytes())
            if BIDS_KEY in named:
                return dict(named)
            named = {key.strip().lower(): point for key, point in named.items()}
            words = [value for name in _NAMES for value in named[name]]
        numbers = [float(word) for word in words]
    except (ValueError, TypeError, KeyError, AttributeError):
        numbers = []
    if len(numbers) != 9 or not all(map(math.isfinite, numbers)):
        raise ValueError(
            "give x, y and z of the LPA, the nasion and the RPA, or a JSON file such as "
            '{"lpa": [x, y, z], "nasion": [x, y, z], "rpa": [x, y, z]}'
        )
    unit = 1 if math.dist(numbers[:3], numbers[6:]) < 1 else 1e-3
    return {
        name: [unit * one for one in numbers[3 * n : 3 * n + 3]]
        for n, name in enumerate(_NAMES)
    }
