"""The electrodes that look bad, and marking them if that is asked for."""

from typing import Any

import mne_laplace as ml

from ..screening import SUSPECTS, describe_reasons
from ._settings import Settings


def screen(insts: list[Any], settings: Settings, notes: list[str]) -> dict[str, str]:
    """Return the reason for each bad electrode that the recording does not mark."""
    reasons = dict[str, str]()
    mark = settings.find_bad
    for inst in insts:
        try:
            reasons |= ml.find_bad_electrodes(inst).reasons
        except (ValueError, TypeError) as error:
            # Whatever keeps the Laplacian from being made will be said again there.
            if mark:
                raise ValueError(f"--find-bad: {error}") from None
    if mark:
        for inst in insts:
            inst.info["bads"] += [
                name for name in reasons if name not in inst.info["bads"]
            ]
    elif reasons and settings.method != "adaptive":  # which gives them little weight
        notes.append(
            f"{SUSPECTS}, and spoil the CSD around them: "
            f"{describe_reasons(reasons)}. Pass --find-bad, or name them after --mark-bad."
        )
    return reasons
