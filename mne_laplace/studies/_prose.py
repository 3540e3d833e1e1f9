"""The paragraph that reports a comparison, from the record of what was done."""

from collections import Counter
from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import TYPE_CHECKING, Any

import mne

from .._core import count_of, list_names, with_references
from .._version import __version__
from ..preparation import FILTER_KIND, WELCH_WINDOW, describe_left_out
from ..stats import describe_methods
from ._cohort import Cohort
from ._maps import SubjectMaps
from ._passbands import describe_passband
from ._recipe import Recipe
from ._rules import Group
from ._smoothing import ChosenSmoothing
from ._steps import SubjectSteps
from ._survey import Content
from ._timing import describe_span

if TYPE_CHECKING:
    from ._comparison import Comparison

_GCV = "generalised cross-validation (Craven and Wahba, 1979)"


def write_methods(cohort: Cohort, result: "Comparison") -> str:
    """Return the paragraph, and after it the papers that it cites."""
    recipe = cohort.example()[0]
    subjects = list(cohort.subjects.values())
    smoothings = list(cohort.smoothings.values())
    steps = list(cohort.steps.values())
    files = [
        one for name in cohort.steps for one in cohort.harmonization.contents[name]
    ]
    sentences = [
        f"We analysed {len(steps)} subjects.",
        describe_rate(steps),
        *_stored_filters(files),
        *_preparation(steps, recipe),
        *describe_pools(cohort.harmonization.pools),
        *_trials(steps, recipe),
        *_operator(subjects),
        *_smoothing(subjects, smoothings, recipe),
        *_electrodes(steps, recipe),
        *_measure(steps, next(iter(result.values())).band),
        *_energy(result),
        *_sources(recipe, result),
        describe_methods(_analyses(result)),
        "The tests at electrodes were repeated for the average-referenced potential.",
        f"We used mne-laplace {__version__} and MNE-Python {mne.__version__} "
        "(Gramfort et al., 2013).",
    ]
    return with_references(" ".join(sentences))


def describe_rate(steps: Sequence[SubjectSteps]) -> str:
    """Return a sentence on the sampling rates of the files, and of the trials."""
    rates = sorted({rate for one in steps for rate in one.rates})
    used = steps[0].sfreq
    if rates == [used]:
        return f"The sampling rate was {used:g} Hz."
    listed = ", ".join(f"{one:g}" for one in rates)
    return f"Data that were sampled at {listed} Hz were brought to {used:g} Hz."


def describe_pools(pools: Mapping[str, list[str]]) -> Iterator[str]:
    """Say which events each condition holds."""
    for name, events in pools.items():
        yield f"The condition {name} consisted of {list_names(events, 20)}."


def _stored_filters(files: Sequence[Content]) -> Iterator[str]:
    # MNE gives a file without a filter the band from zero to the Nyquist frequency.
    if any(one.passband != [0, one.sfreq / 2] for one in files):
        bands = " or ".join(sorted(set(map(describe_passband, files))))
        yield f"The files stated a pass band of {bands}."


def _preparation(steps: Sequence[SubjectSteps], recipe: Recipe) -> Iterator[str]:
    low, high = recipe.reading.filter or (None, None)
    if low and high:
        yield f"The data were filtered from {low:g} to {high:g} Hz with {FILTER_KIND}."
    elif low or high:
        kind = "high" if low else "low"
        edge = low or high
        yield f"The data were {kind}-pass filtered at {edge:g} Hz with {FILTER_KIND}."
    if cleaned := sum(one.has_ica for one in steps):
        yield (
            "Independent components of artefacts were removed in "
            f"{count_of(cleaned, 'subject')}."
        )


def _trials(steps: Sequence[SubjectSteps], recipe: Recipe) -> Iterator[str]:
    segments = steps[0].segments
    unit = f"segments of {segments:g} s" if segments else "trials"
    if blocks := sum(one.blocks for one in steps):
        yield f"The {blocks} events were cut into {unit} that overlapped by half."
    if query := recipe.trials.query:
        yield f"Only the events with {query} were used."
    if reject := recipe.trials.reject:
        yield (
            f"The limit for rejecting {unit} was a peak-to-peak amplitude of "
            f"{1e6 * reject:g} µV, at any electrode in the average reference."
        )
    stored = [nave for one in steps for nave in one.averages]
    if 1 in stored:  # which MNE gives an average that does not state its trials
        yield f"We used {len(stored)} stored averages of unknown numbers of trials."
    elif stored:
        yield f"We used {len(stored)} stored averages of {sum(stored)} trials in all."
    kept = sum(sum(one.trials) for one in steps) - sum(stored)
    lost = sum((Counter(own) for one in steps for own in one.left_out), Counter[str]())
    dropped = sum(one.dropped for one in steps)
    used = f"{'Besides those' if stored else 'In all'}, {kept} {unit} were used"
    if lost:
        verb = "was" if lost.total() == 1 else "were"
        yield f"{used}, and {lost.total()} {verb} left out ({describe_left_out(lost)})."
    elif kept:
        yield f"{used}." if dropped else f"{used}, and none was left out."
    if dropped:
        yield (
            f"The files list {count_of(dropped, 'further trial')}, of any of their "
            "conditions, as rejected."
        )


def _measure(
    steps: Sequence[SubjectSteps], band: tuple[float, float] | None
) -> Iterator[str]:
    first = steps[0]
    span = f"from {describe_span(first.window)} s"
    if band is None:
        yield f"Each condition's average ran {span}, {_baseline(steps)}."
        return
    if first.segments:
        whole = "event" if first.blocks else "recording"
        span = f"over the whole of each {whole}"
    seconds = min(first.window[1] - first.window[0] + 1 / first.sfreq, WELCH_WINDOW)
    yield (
        f"Power density was estimated {span} by Welch's method, with Hann windows of "
        f"{seconds:.3g} s and in steps of {1 / WELCH_WINDOW:g} Hz. Its mean from "
        f"{band[0]:g} to {band[1]:g} Hz was tested in decibels."
    )


def _baseline(steps: Sequence[SubjectSteps]) -> str:
    known = [one.baseline for one in steps if one.baseline]
    if not known:
        return "and we subtracted no baseline"
    where = f" in {len(known)} of the subjects" if len(known) < len(steps) else ""
    return f"with a baseline from {describe_span(known[0])} s{where}"


def _operator(subjects: Sequence[SubjectMaps]) -> Iterator[str]:
    sites = set.intersection(*(set(one.names) for one in subjects))
    estimators = " or ".join(sorted({one.steps.estimator for one in subjects}))
    yield (
        f"Current source density was estimated at {len(sites)} electrodes with "
        f"{estimators}, by one operator for all the conditions of a subject."
    )
    if radii := [1e3 * one.steps.radius for one in subjects if one.steps.radius]:
        yield f"The head was a sphere with a radius of {_range(radii, '.1f')} mm."


def _smoothing(
    subjects: Sequence[SubjectMaps],
    smoothings: Sequence[ChosenSmoothing],
    recipe: Recipe,
) -> Iterator[str]:
    freedom = [one.df for one in subjects if one.df]
    if not freedom:
        return
    amount = f"{_range(freedom, '.1f')} effective degrees of freedom"
    lambda2s = [one.lambda2 for one in smoothings if one.lambda2 is not None]
    if not lambda2s:
        yield f"Each subject's fit was learned from its own data, and had {amount}."
        return
    amount = f"λ = {_range(lambda2s, '.3g')}, or {amount}"
    is_shared = len(set(smoothings)) == 1
    if not recipe.uses_gcv:
        yield f"The smoothing was fixed beforehand ({amount})."
    elif is_shared:
        yield f"One smoothing ({amount}) was chosen by {_GCV}, pooled over all subjects."
    else:
        yield f"The smoothing ({amount}) was chosen for each subject by {_GCV}."
    if held := sum(one.is_at_floor for one in smoothings):
        where = "" if is_shared else f" in {count_of(held, 'subject')}"
        yield f"That criterion would have smoothed more{where}, and was held at a floor."


def _electrodes(steps: Sequence[SubjectSteps], recipe: Recipe) -> Iterator[str]:
    if recipe.electrodes is not None:
        yield f"Only the {len(recipe.electrodes)} electrodes that all files had were used."
    if recipe.repair:
        yield "Faulty electrodes were searched for automatically."
    if repaired := sum(bool(one.repairs) for one in steps):
        who = count_of(repaired, "subject")
        yield f"Bridges, swaps or brief faults were repaired in {who}."
    fate = "left out"
    if recipe.options.get("bads", "estimate") == "estimate":
        fate = "estimated from the others"
    everywhere = sorted(set.intersection(*(set(one.bads) for one in steps)))
    if everywhere:
        verb = "were" if len(everywhere) > 1 else "was"
        yield f"In all subjects, {', '.join(everywhere)} counted as bad and {verb} {fate}."
    counts = [len(one.bads) - len(everywhere) for one in steps]
    if some := [count for count in counts if count]:
        yield (
            f"In {count_of(len(some), 'subject')}, {'further ' * bool(everywhere)}bad "
            f"electrodes ({_range(some, 'd')} each) were {fate}."
        )
    elif not everywhere:
        yield "No electrode was left out as bad."


def _energy(result: "Comparison") -> Iterator[str]:
    if result.energy and result.laplacian is not None:
        yield (
            "Surface energy (Wang et al., 1994) came from one spline for all subjects, "
            f"with {result.laplacian.df:.1f} effective degrees of freedom."
        )


def _analyses(result: "Comparison") -> list[Any]:
    """Return the results of all tests, in the order of the page."""
    return [
        result.planned,
        *result.follow_ups.values(),
        result.latencies,
        result,
        result.tests,
        result.energy_effects,
        result.sources,
    ]


def _sources(recipe: Recipe, result: "Comparison") -> Iterator[str]:
    if result.sources is None:
        return
    if recipe.band:
        method = (
            "by one LCMV beamformer for all subjects and conditions, with "
            f"{100 * Group.LOADING:g} % loading"
        )
    else:
        method = (
            f"by one eLORETA operator for all subjects (λ² = {Group.LAMBDA2:.2g}), as "
            f"current vectors in steps of about {1e3 * Group.SOURCE_STEP:g} ms"
        )
    yield (
        "Sources were estimated in the fsaverage head, on a grid of "
        f"{1e3 * Group.SPACING:g} mm, {method}."
    )


def _range(values: Iterable[Any], spec: str) -> str:
    ordered = sorted(values)
    return " to ".join(dict.fromkeys(format(ordered[n], spec) for n in (0, -1)))
