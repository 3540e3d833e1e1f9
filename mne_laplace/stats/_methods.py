"""The statistical part of a methods paragraph, from what the tests record of themselves."""

import math
from collections.abc import Iterable, Iterator, Mapping
from typing import Any

from ._effect_map import EffectMap, inputs_of, places_of, procedure_of
from ._result import TopographyTest
from ._rules import Intervals
from ._sentence import describe_span, join_words, name_quantity

_MEASURES = {"se": "surface energy", "gfp": "global field power"}
_SECOND_TESTS = {
    "shuffles": "effects between {unit}s were tested again with {count} shuffles of the "
    "{unit}s",
    "data": "effects within {unit}s were tested again with {count} sign flips of their "
    "whole data",
}
_EFFECT_SIZES = {
    "dz": "dz is the mean difference over its standard deviation",
    "g": "g is Hedges's, with the standard deviation pooled over the groups compared",
    "r": "r is the partial correlation",
    "partial η²": "partial η² is from the ordinary sums of squares (type III)",
}


def describe_methods(results: Iterable[Mapping[str, Any] | None]) -> str:
    """Say how some results were tested, in their order, and each thing once.

    They are those of `map_effects`, `compare_latencies`, `compare_conditions` and
    `EffectMap.pairwise`. None is skipped.
    """
    sentences = []
    at_points = []
    for result in filter(None, results):
        tests = list(result.values())
        if isinstance(tests[0], TopographyTest):
            sentences.append(_whole_maps(tests[0]))
        else:
            sentences += [*inputs_of(tests[0]).axes.method, _scope(tests)]
            at_points += tests
    if at_points:
        sentences += [*_statistics(at_points), *_permutations(at_points)]
        sentences += _effect_sizes(at_points)
    return " ".join(dict.fromkeys(sentences))


def _scope(results: list[EffectMap]) -> str:
    """Say what was tested where, and over what its p-values are corrected."""
    first = results[0]
    places = places_of(first)
    where = "at every source" if places.info is None else "at every electrode"
    if places.are_picked:
        where = f"{'over' if places.is_region else 'at'} {join_words(places.names)}"
    for name, axis in ("frequency", first.freqs), ("time", first.times):
        if axis is not None and len(axis) > 1:
            where += f", at every {name}"
    what = f"the {name_quantity(first)}"
    if span := describe_span(first):
        what += f" {span}" if first.unit == "s" else f", averaged {span},"
    over = "these points"
    text = f"Each effect on {what} was tested {where}"
    if (family := procedure_of(first).family) is not None:
        over = "them all"
        pairs = "; ".join(one.effect for one in results)
        text = f"As a follow-up, {what} was compared {where} ({pairs})"
    elif places.are_picked and not places.is_region:
        text = f"As planned, each effect on {what} was tested {where}"
    if first.p_corrected.size * (family or 1) == 1:
        return f"{text}."
    how = _correction(results)
    return f"{text}, with the family-wise error rate over {over} controlled by {how}."


def _correction(results: list[EffectMap]) -> str:
    if results[0].correction == "max":
        return "the largest statistic"
    if results[0].correction == "tfce":
        return "threshold-free cluster enhancement (Smith and Nichols, 2009)"
    limits = dict.fromkeys(
        f"{'|t|' if one.df_effect == 1 else 'F'} > {procedure_of(one).threshold:.2f}"
        for one in results
    )
    return (
        "the largest cluster mass (Maris and Oostenveld, 2007), with a cluster-forming "
        f"threshold of p < {procedure_of(results[0]).cluster_alpha:g} "
        f"({' or '.join(limits)})"
    )


def _whole_maps(test: TopographyTest) -> str:
    measure = _MEASURES.get(test.measure, "mean square")
    flips = _name_flips(test.n_permutations, test._n_members)
    text = (
        f"Each effect's whole map was tested by its {measure} over that of the residuals "
        f"(after Koenig et al., 2011), with {flips}"
    )
    if len(test.times) == 1:
        return f"{text}."
    how = "statistic" if test.correction == "max" else "cluster mass"
    return (
        f"{text}, and with the family-wise error rate controlled by the largest {how}."
    )


def _statistics(results: list[EffectMap]) -> Iterator[str]:
    """Name each kind of statistic that occurs."""
    for result in results:
        inputs = inputs_of(result)
        n_groups = len(inputs.welch.members)
        if len(inputs.welch.hypothesis.weights) > 1:
            yield "Several groups were compared by Welch's F (Welch, 1951; Johansen, 1980)."
        elif n_groups > 1:
            yield "Each group had its own variance, with Welch's degrees of freedom."
        if result.df_effect == 1 and math.isfinite(inputs.welch.most_df):
            yield (
                f"Because a group had fewer than {Intervals.LEAST_FOR_WELCH} members, the "
                "degrees of freedom of t were capped at what Welch's formula gives if the "
                "variances are equal (Bell and McCaffrey, 2002)."
            )
        if inputs.design.has_covariates:
            yield (
                "With covariates, standard errors were robust to unequal variances (HC2). "
                "Their degrees of freedom were those of Bell and McCaffrey (2002), for a "
                "variance that grows as the square root of the leverage."
            )
            if n_groups > 1:
                yield "These were found for each group, and combined by Welch's formula."
        if len(inputs.weights[0]) > 1:
            yield (
                "The degrees of freedom of F are not corrected for sphericity, on which "
                "the p-values do not depend."
            )
        if inputs.axes.is_vector:
            yield (
                "The three signed components of each source's current were tested "
                "together, by the squared length of the effect over its residual variance."
            )
        if reference := inputs.axes.reference:
            yield f"Power is given in decibels, and 0 dB is {reference}."


def _name_flips(count: int, n_members: int) -> str:
    """Name the permutations. The ``count`` lacks the true one."""
    number = f"all {count + 1} possible" if count + 1 == 2**n_members else count
    return f"{number} sign-flip permutations"


def _permutations(results: list[EffectMap]) -> Iterator[str]:
    procedures = [procedure_of(one) for one in results]
    for result, one in zip(results, procedures):
        flips = _name_flips(one.counts["residuals"], len(inputs_of(result).values))
        source = f"{flips} of the {one.unit}s' residuals"
        yield f"P-values are two-sided, and come from {source}."
    again = dict.fromkeys(
        text.format(unit=one.unit, count=one.counts[way])
        for one in procedures
        for way, text in _SECOND_TESTS.items()
        if way in one.counts
    )
    if again:
        yield f"In addition, {join_words(list(again))}; the larger p-value is reported."


def _effect_sizes(results: list[EffectMap]) -> Iterator[str]:
    if any(one.df_effect == 1 for one in results):
        yield "Confidence intervals are from the t-distribution, and are not corrected."
    sizes = {
        one.effect_size_name: _EFFECT_SIZES[one.effect_size_name] for one in results
    }
    for one in results:
        if one.effect_size_name == "dz" and len(inputs_of(one).welch.members) > 1:
            sizes["dz"] = (
                "dz is the unweighted mean of the groups' mean differences, over the "
                "standard deviation of the differences pooled within groups"
            )
    yield f"Of the effect sizes, {'; '.join(sizes.values())}."
