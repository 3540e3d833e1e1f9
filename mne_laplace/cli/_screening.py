"""The electrodes that look bad, and what the command does about them."""

from collections.abc import Collection
from typing import Any

import mne_laplace as ml

from ..laplacian import make_laplacian
from ..screening import (
    MISFIT,
    SEAM,
    SUSPECTS,
    beyond_repair,
    describe_reasons,
    merge_findings,
    notch_advice,
)
from ._settings import Settings


def screen(
    insts: list[Any], settings: Settings, notes: list[str]
) -> ml.BadElectrodes | None:
    """Return the faults that the recording does not mark, if it can be searched."""
    try:
        found = merge_findings([ml.find_bad_electrodes(inst) for inst in insts])
    except (ValueError, TypeError) as error:
        # Whatever keeps the Laplacian from being made will be said again there.
        if settings.find_bad:
            raise ValueError(f"--find-bad: {error}") from None
        return None
    # A fault of the whole cap explains whatever else is said.
    notes.sort(key=lambda note: not note.startswith(MISFIT))
    if settings.find_bad and found.mains:
        notes.append(f"Noisy electrodes are left out.{notch_advice(found.mains)}")
    # The adaptive Laplacian gives bad electrodes little weight.
    quiet = settings.find_bad or settings.method == "adaptive" or not found.cap_fits
    if found.reasons and not quiet:
        notes.append(
            f"{SUSPECTS}, and spoil the CSD around them: {describe_reasons(found.reasons)}"
            f". Pass --find-bad, or name them after --mark-bad.{notch_advice(found.mains)}"
        )
    return found


def mark_bad(insts: list[Any], names: Collection[str]) -> None:
    """Add some channels to those that the recordings mark bad."""
    for inst in insts:
        inst.info["bads"] += [name for name in names if name not in inst.info["bads"]]


def repair_options(
    insts: list[Any], found: ml.BadElectrodes | None, settings: Settings
) -> dict[str, Any]:
    """Mark what ``--find-bad`` leaves out, and return the options of the Laplacian."""
    if found is None or not settings.find_bad:
        return settings.options
    if settings.method in ("grid", "hjorth"):  # a stencil makes no repairs
        mark_bad(insts, found.names)
        return settings.options
    mark_bad(insts, beyond_repair(found))
    return settings.options | {"faults": found}


def make_quietly(
    insts: list[Any], method: str, options: dict[str, Any], notes: list[str]
) -> ml.Laplacian:
    """Make the Laplacian of recordings that `screen` has spoken of already."""
    before = len(notes)
    laplacian = make_laplacian(method, insts, **options)
    notes[before:] = [
        note for note in notes[before:] if not note.startswith((SUSPECTS, MISFIT, SEAM))
    ]
    return laplacian
