"""What is said of bad electrodes, and of a cap that does not fit."""

from collections.abc import Iterable, Sequence

from .._core import Cause, Finding, list_names, which_recordings
from ._screen import Suspects

SUSPECT_ELECTRODES = Cause(
    "suspect-electrodes",
    "These electrodes look bad: {listed}. {effect}",
    "Pass `faults='find'`, or add them to `info['bads']`.{notch}",
)
CAP_MISFIT = Cause(
    "cap-misfit",
    "The channels do not fit their positions{where}: those that are most alike lie far "
    "apart, so every map is wrong. The montage may be of another cap, its order may be "
    "wrong, or two connectors were exchanged.",
    "Correct the channels' names or the montage.",
)
_MIXED_REFERENCE = Cause(
    "mixed-reference",
    "The potential steps at the midline{where}, as if the left and the right side had "
    "different references. That makes the maps wrong.",
    "Name each channel with its reference, as in 'C3-M2', and include the lead between "
    "the ears, so that all can be given one reference.",
)
LINE_NOISE = Cause(
    "line-noise",
    "Electrodes {names} are left out as noisy, and their noise is line noise.",
    "A notch filter may save them.",
)
SUSPECTS = "These electrodes look bad"
MISFIT = "The channels do not fit their positions"
_MOST_LISTED = 8  # recordings in one warning


def describe_reasons(reasons: dict[str, str]) -> str:
    """Name bad electrodes for a message."""
    return ", ".join(f"{name!r} ({why})" for name, why in reasons.items())


def notch_advice(line_noise: Iterable[str]) -> str:
    """Return a sentence on the channels that carry line noise, if there are any."""
    if not (names := list_names(dict.fromkeys(line_noise))):
        return ""
    return f" The noise of {names} is line noise, so a notch filter may save them."


def suspect_findings(
    found: Sequence[Suspects], effect: str, severity: float = 0
) -> list[Finding]:
    """Name the electrodes that look bad in each recording whose cap fits.

    ``effect`` is a sentence on what they do to the result.
    """
    spoilt = {n: one for n, one in enumerate(found) if one.reasons and one.cap_fits}
    if not spoilt:
        return []
    lists = [
        describe_reasons(one.reasons) + which_recordings([index], len(found))
        for index, one in spoilt.items()
    ]
    if len(lists) > _MOST_LISTED:
        lists[_MOST_LISTED:] = [f"and more in {len(lists) - _MOST_LISTED} others"]
    finding = SUSPECT_ELECTRODES(
        listed="; ".join(lists),
        names=list({name: None for one in spoilt.values() for name in one.reasons}),
        effect=effect,
        notch=notch_advice(name for one in found for name in one.line_noise),
        severity=severity,
    )
    return [finding]


def cap_findings(found: Sequence[Suspects]) -> list[Finding]:
    """Name the recordings whose cap does not fit, and those with two references."""
    misfits = [index for index, one in enumerate(found) if not one.cap_fits]
    mixed = [index for index, one in enumerate(found) if one.two_references]
    return [
        cause(where=which_recordings(indices, len(found)))
        for cause, indices in ((CAP_MISFIT, misfits), (_MIXED_REFERENCE, mixed))
        if indices
    ]
