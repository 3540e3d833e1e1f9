"""An effect in words, as a paper would print it."""

import math
from typing import TYPE_CHECKING, Any

import numpy as np

if TYPE_CHECKING:
    from ._effect_map import EffectMap
    from ._inputs import EffectInputs
    from ._places import Places

# For each unit: what has it, and the factor and the unit in which it is shown.
_SHOWN = {
    "V": ("potential", 1e6, "µV"),
    "V/m²": ("CSD", 1e3, "mV/m²"),
    "A·m": ("source strength", 1e12, "pA·m"),
    "dB": ("power", 1, "dB"),
    "baseline-corrected power": ("baseline-corrected power", 1, ""),
}


def shown_unit(unit: str) -> tuple[str, float, str]:
    """Return the quantity that has a unit, and the factor and the unit for a reader."""
    return _SHOWN.get(unit, ("source estimate", 1, ""))


def describe_point(
    result: "EffectMap", index: tuple[int, ...], place: bool = True
) -> str:
    """Name a point's place, frequency and time, or the spans that were averaged."""
    parts = [_name_place(result._places, index[0])] if place else []
    return ", ".join(parts + [text for text, _ in _name_axes(result, index)])


def _name_place(places: "Places", index: int) -> str:
    if places.mni152 is None:
        return places.names[index]
    text = "MNI ({:z.0f}, {:z.0f}, {:z.0f})".format(*places.mni152[index]).replace(
        "-", "−"
    )
    region = places.regions and places.regions[index]
    return f"{text} in {region}" if region else text


def _name_axes(result: "EffectMap", index: tuple[int, ...]) -> list[tuple[str, bool]]:
    """Return the words for each axis, and whether the test chose among several values."""
    others = iter(index[1:])
    parts = []
    for axis, span, unit in (
        (result.freqs, result.band, "Hz"),
        (result.times, result.window, "s"),
    ):
        if axis is not None:
            value = axis[next(others)]
            ends = dict.fromkeys(
                f"{round(one, 3):zg}".replace("-", "−") for one in span or [value]
            )
            parts.append((f"{' to '.join(ends)} {unit}", len(axis) > 1))
    return parts


def write_sentence(result: "EffectMap", inputs: "EffectInputs", alpha: float) -> str:
    """Return the sentence of `EffectMap.describe`."""
    peak = result.peak
    axes = _name_axes(result, peak)
    measure = shown_unit(result.unit)[0]
    if fixed := [text for text, is_searched in axes if not is_searched]:
        measure += f" at {' and '.join(fixed)}"
    subject = measure[0].upper() + measure[1:]
    subject = subject if measure.startswith(("power", "CSD")) else f"The {measure}"
    point = [_name_place(result._places, peak[0])]
    point += [text for text, is_searched in axes if is_searched]
    is_pair = len(inputs.effect) == 1 and len(inputs.effect[0].levels) == 2
    levels = (
        inputs.effect[0].levels if is_pair and not inputs.effect[0].linear else None
    )
    claim = f"showed {_name_effect(inputs)}"
    if levels:
        claim = "differed between {} and {}".format(*levels)
    contrast = "" if levels or result.df_effect > 1 else f"{result.contrast}, "
    numbers = _describe_numbers(result, peak)
    found = result.p_corrected <= alpha

    where = f"at {', '.join(point)}"
    if result.correction != "max":
        where = "where the statistic was largest"
    if not found.any():
        sought = _name_effect(inputs)
        if levels:
            sought = "a difference between {} and {}".format(*levels)
        closest = f"and came closest {where}"
        if result.correction != "max":
            closest = f"and gave, {where}"
        closest = where if found.size == 1 else closest
        return (
            f"The test of {measure} was inconclusive about {sought}, {closest}: "
            f"{contrast}{numbers}."
        )
    if result.correction != "max":
        named = f"{result.contrast} was " if result.df_effect == 1 else ""
        return f"{subject} {claim}; {where}, {named}{numbers}."
    signs = set(np.sign(result.estimate[found]))
    if levels:
        words = ("higher", "lower")
        if result.unit in ("V", "V/m²"):
            words = ("more positive", "more negative")
        word = words[int(result.estimate[peak] < 0)]
        if len(signs) == 1:
            claim = "was {} in {} than in {}".format(word, *levels)
        else:
            where += f", where it was {word} in {levels[0]}"
    count = found.reshape(len(found), -1).any(axis=1).sum()
    noun = "sources" if result.ch_names is None else "electrodes"
    extent = f"at {count} of {len(found)} {noun}, most clearly " * (len(found) > 1)
    return f"{subject} {claim} {extent}{where}: {contrast}{numbers}."


def _name_effect(inputs: "EffectInputs") -> str:
    names = [one.name for one in inputs.effect]
    if len(names) > 1:
        return f"an interaction of {', '.join(names[:-1])} and {names[-1]}"
    return f"{'a trend with' if inputs.effect[0].linear else 'an effect of'} {names[0]}"


def _describe_numbers(result: "EffectMap", index: tuple[int, ...]) -> str:
    _, factor, unit = shown_unit(result.unit)
    df = f"{round(result.df[index], 1):g}"
    parts = [f"F({result.df_effect}, {df}) = {result.statistic[index]:.1f}"]
    if result.statistic_name == "t":
        at: Any = (slice(None), *index)
        low, high = factor * result.ci[at]
        # Two digits of the interval's width are all that the data tell.
        digits = max(1 - math.floor(math.log10(high - low)), 0) if high > low else 2
        parts = [
            f"{factor * result.estimate[index]:z.{digits}f} {unit}".strip(),
            f"95 % CI {low:z.{digits}f} to {high:z.{digits}f}",
            f"t({df}) = {result.statistic[index]:z.1f}",
        ]
    how = {"max": "", "cluster": "cluster-", "tfce": "TFCE-"}[result.correction]
    corrected = f"{how}corrected " * (result.p_corrected.size > 1)
    p_value = result.p_corrected[index]
    p_text = f"p = {p_value:.3f}" if p_value >= 0.0005 else "p < 0.001"
    size = f"{result.effect_size_name} = {result.effect_size[index]:z.2f}"
    numbers = [one.replace("-", "−") for one in (*parts, size)]
    return ", ".join([*numbers[:-1], corrected + p_text, numbers[-1]])
