"""The paragraph that reports a comparison in a paper."""

from collections import Counter
from collections.abc import Iterator
from typing import Any

import mne

from .._core import with_references
from .._version import __version__
from ..preparation import describe_left_out
from ..stats import EffectMaps
from ._recipe import Recipe
from ._rules import Group

_CORRECTIONS = {
    "max": "the largest statistic",
    "cluster": "the largest cluster mass (Maris and Oostenveld, 2007)",
    "tfce": "threshold-free cluster enhancement (Smith and Nichols, 2009)",
}


def write_methods(
    headers: list[Any], recipe: Recipe, rate: str, maps: EffectMaps
) -> str:
    """Return the paragraph, and after it the papers that it cites."""
    effect = next(iter(maps.values()))
    sentences = [
        *_operator(headers, recipe),
        rate,
        *_trials(headers, recipe),
        *_sources(recipe),
        f"Each effect was tested at every point with {effect.n_permutations} flips of the "
        "signs of the subjects' residuals, and was corrected over all points by "
        f"{_CORRECTIONS[effect.correction]}.",
        "Confidence intervals are those of the t-distribution at each point, with Welch's "
        "degrees of freedom for groups.",
        f"We used mne-laplace {__version__} and MNE-Python {mne.__version__} "
        "(Gramfort et al., 2013).",
    ]
    return with_references(" ".join(sentences))


def _operator(headers: list[Any], recipe: Recipe) -> Iterator[str]:
    yield (
        f"For each of {len(headers)} subjects, current source density was estimated "
        f"with {headers[0]['estimator']}."
    )
    if recipe.reading.filter:
        low, high = (f"{x:g} Hz" if x else "no limit" for x in recipe.reading.filter)
        yield f"The data had been filtered from {low} to {high}."
    if freedom := [one["df"] for one in headers if one["df"]]:
        amount = dict.fromkeys(f"{one:.1f}" for one in (min(freedom), max(freedom)))
        yield (
            f"One operator served all conditions of a subject, with {' to '.join(amount)} "
            "effective degrees of freedom."
        )
    if recipe.repair:
        yield (
            "Faulty electrodes were found automatically, and were repaired or estimated "
            "from the others."
        )
    if cleaned := sum(one["has_ica"] for one in headers):
        yield f"In {cleaned} subjects, independent components of artefacts were removed."


def _trials(headers: list[Any], recipe: Recipe) -> Iterator[str]:
    first = headers[0]
    unit = f"segments of {first['segments']:g} s" if first["segments"] else "trials"
    if reject := recipe.trials.reject:
        yield (
            f"{unit.capitalize()} that swung by over {1e6 * reject:g} µV in the average "
            "reference were dropped."
        )
    lost: Counter[str] = Counter()
    for header in headers:
        for counts in header["left_out"]:
            lost.update(counts)
    kept = sum(sum(one["trials"]) for one in headers)
    without = f"{lost.total()} were" if lost else "none was"
    why = f" ({describe_left_out(lost)})" if lost else ""
    yield f"In all, {kept} {unit} were used, and {without} left out{why}."
    span = (
        ""
        if first["segments"]
        else " from {:z.3g} to {:z.3g} s".format(*first["window"])
    )
    if recipe.band:
        yield (
            f"Power from {recipe.band[0]:g} to {recipe.band[1]:g} Hz was computed{span} by "
            "Welch's method, with Hann windows of up to 1 s, and was tested in decibels."
        )
    else:
        zero = "without a baseline"
        if first["baseline"]:
            zero = "with a baseline from {:z.3g} to {:z.3g} s".format(
                *first["baseline"]
            )
        yield f"The trials of each condition were averaged{span}, {zero}."


def _sources(recipe: Recipe) -> Iterator[str]:
    if recipe.sources:
        loading = f"{100 * Group.LOADING:g} % loading"
        beamformer = f"one LCMV beamformer for all conditions, with {loading}"
        method = beamformer if recipe.band else "eLORETA"
        yield (
            "Sources were estimated in the fsaverage head, on a grid of "
            f"{1e3 * Group.SPACING:g} mm, by {method}."
        )
