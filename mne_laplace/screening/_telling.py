"""What is said of bad electrodes, and of a cap that does not fit."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any

from .._core import Cause, Finding, list_names, which_recordings
from ._screen import Suspects
from ._whole_cap import judge_together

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
_DISTURBED = Cause(
    "cap-disturbed",
    "Most of the cap is disturbed in {listed}, where neighbours differ up to {factor:.0f} "
    "times as much as usual. The electrodes were judged on the rest, but these data stay "
    "in the recording.",
    "If they are artefacts, reject such trials, or annotate such moments as BAD.",
)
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
    fits = caps_fit(found)
    spoilt = {n: one for n, one in enumerate(found) if one.reasons and fits[n]}
    if not spoilt:
        return []
    reasons = {index: describe_reasons(one.reasons) for index, one in spoilt.items()}
    finding = SUSPECT_ELECTRODES(
        listed=_list_each(reasons, len(found)),
        names=list({name: None for one in spoilt.values() for name in one.reasons}),
        effect=effect,
        notch=notch_advice(name for one in found for name in one.line_noise),
        severity=severity,
    )
    return [finding]


def caps_fit(found: Sequence[Suspects]) -> list[bool]:
    """Say of each recording, which may be of any subject, whether its cap fits."""
    return [fits for (fits,) in judge_together([[one.cap_score] for one in found])]


def cap_findings(found: Sequence[Suspects], judge_cap: bool = True) -> list[Finding]:
    """Name the recordings whose cap does not fit, has two references or is disturbed."""
    mixed = [one.two_references for one in found]
    misfits = [judge_cap and not fits for fits in caps_fit(found)]
    findings = _tell_of(CAP_MISFIT, misfits) + _tell_of(_MIXED_REFERENCE, mixed)
    each = [one.disturbance for one in found]
    if places := {index: one.describe() for index, one in enumerate(each) if one.where}:
        factor = max(one.factor for one in each)
        listed = _list_each(places, len(found))
        findings.append(_DISTURBED(listed=listed, factor=factor, severity=factor))
    return findings


def judge_caps(evidence: Mapping[Any, Mapping[str, Any]]) -> dict[Any, list[Finding]]:
    """Return each subject's findings, from its `ScreenedRuns.cap_evidence`.

    The subjects whose electrodes have the same names are judged together.
    """
    findings = {}
    for cap in dict.fromkeys(one["cap"] for one in evidence.values()):
        scores = {k: one["scores"] for k, one in evidence.items() if one["cap"] == cap}
        for subject, fits in zip(scores, judge_together(list(scores.values()))):
            findings[subject] = _tell_of(CAP_MISFIT, [not one for one in fits])
    return findings


def _list_each(texts: Mapping[int, str], count: int) -> str:
    """Join what is said of some recordings, each with its number."""
    parts = [text + which_recordings([index], count) for index, text in texts.items()]
    if len(parts) > _MOST_LISTED:
        parts[_MOST_LISTED:] = [f"and more in {len(parts) - _MOST_LISTED} others"]
    return "; ".join(parts)


def _tell_of(cause: Cause, concerned: Sequence[bool]) -> list[Finding]:
    indices = [index for index, is_concerned in enumerate(concerned) if is_concerned]
    return [cause(where=which_recordings(indices, len(concerned)))] if indices else []
