"""An effect in words, as a paper would print it."""

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import TYPE_CHECKING, Any

import numpy as np

from ._design import Factor, describe_contrast

if TYPE_CHECKING:
    from ._effect_map import EffectMap

# For each unit: what has it, and the factor and the unit in which it is shown.
_SHOWN = {
    "V": ("potential", 1e6, "µV"),
    "V/m²": ("CSD", 1e3, "mV/m²"),
    "V²/m²": ("surface energy", 1e6, "mV²/m²"),
    "A·m": ("source current", 1e12, "pA·m"),
    "dB": ("power", 1, "dB"),
    "s": ("latency", 1e3, "ms"),
    "the estimates' unit": ("source estimate", 1, ""),
}
# How a positive and a negative difference are told, if not as higher and lower.
_DIRECTIONS = {
    "V": ("more positive", "more negative"),
    "V/m²": ("more positive", "more negative"),
    "s": ("later", "earlier"),
}


def shown_unit(unit: str) -> tuple[str, float, str]:
    """Return the quantity that has a unit, and the factor and the unit for a reader.

    A quantity with no unit, such as inter-trial coherence, has its name in that place.
    """
    return _SHOWN.get(unit, (unit, 1, ""))


def name_quantity(result: "EffectMap") -> str:
    """Say what was tested, such as "CSD"."""
    return result._inputs.axes.quantity or shown_unit(result.unit)[0]


def join_words(words: Sequence[str]) -> str:
    """Return "a, b and c"."""
    return " and ".join(filter(None, [", ".join(words[:-1]), words[-1]]))


def describe_point(
    result: "EffectMap", index: tuple[int, ...], place: bool = True
) -> str:
    """Name a point's place, frequency and time, or the spans that were averaged."""
    parts = [result._places.describe(index[0])] if place else []
    return ", ".join(parts + [text for text, _ in _name_axes(result, index)])


def describe_span(result: "EffectMap") -> str:
    """Name the band and the window that were averaged, as in "from 8 to 13 Hz"."""
    spans = (result.band, "Hz"), (result.window, "s")
    return " and ".join(f"from {_name_ends(*one)}" for one in spans if one[0])


def _name_ends(ends: Any, unit: str) -> str:
    texts = dict.fromkeys(f"{round(one, 3):zg}".replace("-", "−") for one in ends)
    return f"{' to '.join(texts)} {unit}"


def _name_axes(result: "EffectMap", index: tuple[int, ...]) -> list[tuple[str, str]]:
    """Return the words for each axis, and its name if the test chose among its values."""
    others = iter(index[1:])
    parts = []
    for axis, span, unit, name in (
        (result.freqs, result.band, "Hz", "frequencies"),
        (result.times, result.window, "s", "times"),
    ):
        if axis is not None:
            value = axis[next(others)]
            parts.append((_name_ends(span or [value], unit), name * (len(axis) > 1)))
    return parts


def write_sentence(result: "EffectMap", alpha: float) -> str:
    """Return the sentence of `EffectMap.describe`."""
    return _describe_effect(result, alpha) + _describe_latencies(result)


def _describe_latencies(result: "EffectMap") -> str:
    """Give each compared cell's own latency, unless a covariate adjusts the effect."""
    inputs = result._inputs
    if result.unit != "s" or not inputs.effect or inputs.design.has_covariates:
        return ""
    parts = []
    for cell in inputs.cells():
        mean = cell.mean_with_interval()[0][result.peak[0]].item()
        parts.append(f"{1e3 * mean:z.0f} ms ".replace("-", "−") + f"({cell.label})")
    return f" The latencies were {join_words(parts)}."


def _describe_effect(result: "EffectMap", alpha: float) -> str:
    tested = [one for one in result._inputs.effect if not one.is_held]
    axes = _name_axes(result, result.peak)
    measure = name_quantity(result)
    if fixed := [text for text, searched in axes if not searched]:
        measure += f" {'within' if result.unit == 's' else 'at'} {' and '.join(fixed)}"
    if held := [f"{one.name} {one.levels[0]}" for one in _held(result)]:
        measure += f", for {' and '.join(held)},"
    if not measure.startswith(("power", "CSD")):
        measure = f"the {measure}"
    subject = measure[0].upper() + measure[1:]
    levels = tested[0].levels if len(tested) == 1 and _is_pair(tested[0]) else None
    is_named = result._inputs.is_single and tested and not levels
    contrast = f"{result.contrast.removeprefix('size of ')}, " if is_named else ""
    numbers = _describe_numbers(result)
    found = result.p_corrected <= alpha
    where = _name_peak(result, bool(found.any()))

    if result.unit == "s" and not tested:  # Nobody doubts that it differs from zero.
        return f"{subject} {where} was {', '.join(_describe_estimate(result))}."
    if not found.any():
        closest = "and came closest" if result.correction == "max" else "and gave,"
        closest = where if found.size == 1 else f"{closest} {where}"
        return (
            f"The test of {measure} was inconclusive about {_name_effect(tested)}, "
            f"{closest}: {contrast}{numbers}."
        )
    claim = f"showed {_name_effect(tested)}" if tested else "differed from zero"
    if levels:
        claim = "differed between {} and {}".format(*levels)
    if result.correction != "max":
        named = f"{result.contrast} was " if result.df_effect == 1 else ""
        return f"{subject} {claim}; {where}, {named}{numbers}."
    if direction := _name_direction(result, tested):
        if len(tested) > 1 or len(set(np.sign(result.estimate[found]))) > 1:
            where += f", where {direction[0]} was {direction[1]}"
        else:
            claim = f"was {direction[1]}"
    extent = _name_extent(result, found, [name for _, name in axes if name])
    return f"{subject} {claim} {extent}{where}: {contrast}{numbers}."


def _is_pair(factor: Factor) -> bool:
    return len(factor.levels) == 2 and not factor.linear


def _name_effect(tested: list[Factor]) -> str:
    if not tested:
        return "a difference from zero"
    if len(tested) > 1:
        return f"an interaction of {join_words([one.name for one in tested])}"
    if _is_pair(tested[0]):
        return "a difference between {} and {}".format(*tested[0].levels)
    return f"{'a trend with' if tested[0].linear else 'an effect of'} {tested[0].name}"


def _name_direction(
    result: "EffectMap", tested: list[Factor]
) -> tuple[str, str] | None:
    """Say what was higher at the peak, and in which level, if the effect allows that."""
    if result.df_effect > 1 or len(tested) > 2 or not all(map(_is_pair, tested)):
        return None
    is_negative = int(result.estimate[result.peak] < 0)
    if not tested:
        return "it", ("above zero", "below zero")[is_negative]
    outer, *inner = sorted(tested, key=lambda one: one.within)
    if not inner:
        word = _DIRECTIONS.get(result.unit, ("higher", "lower"))[is_negative]
        return "it", "{} in {} than in {}".format(word, *outer.levels)
    # Of two differences, that which is the larger in their common direction comes first.
    common = replace(result._inputs, effect=(*inner, *_held(result))).size().estimate
    are_negative = int(common.reshape(result.estimate.shape)[result.peak] < 0)
    levels = outer.levels[:: 1 if is_negative == are_negative else -1]
    than = "{} in {} than in {}".format(_DIRECTIONS["V"][are_negative], *levels)
    return describe_contrast(tuple(inner)), than


def _held(result: "EffectMap") -> list[Factor]:
    return [one for one in result._inputs.effect if one.is_held]


def _name_peak(result: "EffectMap", is_found: bool) -> str:
    """Say where the numbers are from. A cluster's p-value holds for no single place."""
    if result.correction == "cluster" and result.p_corrected.min() < 1:
        return "at the peak of the cluster with the least p-value"
    if result.correction != "max":
        return "at the peak of the points with the least p-value"
    places = result._places
    place = f"{'over' if places.is_region else 'at'} {places.describe(result.peak[0])}"
    moment = ", ".join(text for text, name in _name_axes(result, result.peak) if name)
    if moment and is_found and len(result.estimate) == 1:
        moment = f"most clearly at {moment}"
    elif moment and places.is_region:
        moment = f"at {moment}"
    return f"{place}, {moment}" if moment else place


def _name_extent(result: "EffectMap", found: Any, searched: list[str]) -> str:
    if len(found) == 1:
        return ""
    count = found.reshape(len(found), -1).any(axis=1).sum()
    noun = "sources" if result.ch_names is None else "electrodes"
    counted = f", counted over all {' and '.join(searched)}" if searched else ""
    # See `EffectMap.peak`.
    is_vector = result._inputs.axes.is_vector
    peak = "and among the clearest it was largest" if is_vector else "most clearly"
    return f"at {count} of {len(found)} {noun}{counted}, {peak} "


def _describe_estimate(result: "EffectMap") -> list[str]:
    """Return the effect at its peak in its unit, and the interval if it has one."""
    _, factor, unit = shown_unit(result.unit)
    estimate = factor * result.estimate[result.peak]
    if result.df_effect > 1:
        size = f"a difference of size {estimate:.3g} {unit}".strip()
        return [size] if result._inputs.is_single else []
    at: Any = (slice(None), *result.peak)
    low, high = factor * result.ci[at]
    # Two digits of the interval's width are all that the data tell.
    digits = max(1 - math.floor(math.log10(high - low)), 0) if high > low else 2
    parts = f"{estimate:z.{digits}f} {unit}", f"{low:z.{digits}f} to {high:z.{digits}f}"
    value, interval = (one.strip().replace("-", "−") for one in parts)
    return [value, f"95 % CI {interval}"]


def _describe_numbers(result: "EffectMap") -> str:
    peak = result.peak
    df = f"{round(result.df[peak], 1):g}"
    statistic = f"t({df})" if result.df_effect == 1 else f"F({result.df_effect}, {df})"
    statistic += f" = {result.statistic[peak]:z.1f}".replace("-", "−")
    # Neither of these follows from the effect size beside it, as the ordinary ones do.
    if len(result._inputs.weights[1]) > 1:
        statistic = f"Welch's {statistic}"
    elif result._inputs.covariate() is not None:
        statistic = f"robust {statistic}"
    size = f"{result.effect_size_name} = {result.effect_size[peak]:z.2f}"
    p_value = describe_p(result.p_corrected[peak], result._procedure.least_p)
    if result.p_corrected.size * (result._procedure.family or 1) > 1:
        how = {"max": "", "cluster": "cluster-", "tfce": "TFCE-"}[result.correction]
        p_value = f"{how}corrected {p_value}"
    parts = *_describe_estimate(result), statistic, p_value, size.replace("-", "−")
    return ", ".join(parts)


def describe_p(p_value: float, least: float) -> str:
    """Write a p-value. The ``least`` that the permutations can give is only a bound."""
    if p_value < 0.001:
        return "p < 0.001"
    if p_value > least * (1 + 1e-9):
        return f"p = {p_value:.3f}"
    return f"p ≤ {math.ceil(round(1000 * p_value, 6)) / 1000:.3f}"
