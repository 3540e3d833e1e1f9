"""Whether a component comes earlier or later, tested by the jackknife."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from .._core import (
    BAD_TYPE,
    BAD_VALUE,
    Array,
    Cause,
    Finding,
    Refusal,
    Seed,
    Verbose,
    check_number,
    check_option,
    verbose,
    warn,
)
from ..laplacian import Laplacian
from ..preparation import Window, window_samples
from ._design import Design
from ._effect_map import EffectMaps
from ._jackknife import Latencies, find_latencies, means_without_each, pseudo_values
from ._maps import Maps, average_times
from ._picks import pick_places
from ._point_tests import PointSettings, PointTester
from ._reading import read_energy, read_signal, refuse_option, rows_of_cells
from ._rules import Latency
from ._sentence import join_words, shown_unit
from ._study import StudyData, each_warning_once

# For each method: its name in a sentence, and its definition.
_METHODS = {
    "area": (
        "{share} area latency",
        "the time at which {share} of its area in the window had passed (Kiesel et al., "
        "2008)",
    ),
    "peak": (
        f"peak latency (centre above {100 * Latency.TOP:g} %)",
        f"the centre of its part above {100 * Latency.TOP:g} % of its peak in the "
        "window, or above its height at the window's edges if that was more",
    ),
    "onset": (
        "onset latency ({share} of the peak)",
        "the last time before its peak in the window at which it passed {share} of that "
        "peak (after Kiesel et al., 2008)",
    ),
}
_SIGNS = {"positive": 1, "negative": -1}

_AT_EDGE = Cause(
    "peak-at-edge",
    "For {cell}, {wave} peaks at or near an edge of the window, or has already risen "
    "there, in {count} of its {total} jackknife averages. Its latency then depends on the "
    "window, and its standard error is wrong.",
    "Choose a window that holds the whole component.",
)
_TWO_PEAKS = Cause(
    "several-peaks",
    "For {cell}, {wave} has several peaks of similar height in the window, and its latency "
    "lies between them.",
    "Choose a window that holds one, or use `method='area'`.",
)
_NO_COMPONENT = Refusal(
    "no-component",
    "For {cell}, {wave} is absent from the window, at least in an average that leaves one "
    "member out, and so has no latency.",
    "Choose a window and electrodes at which every condition has the component.",
)


@verbose
def compare_latencies(
    data: Any,
    design: Any = None,
    *,
    window: Window,
    picks: str | Sequence[str] | None = None,
    method: str = "area",
    fraction: float = 0.5,
    polarity: str = "auto",
    quantity: str = "laplacian",
    laplacian: Laplacian | None = None,
    region: Any = None,
    subject: str = "subject",
    factors: Sequence[str] | None = None,
    covariates: Sequence[str] | None = None,
    n_permutations: int = 1000,
    rng: Seed = None,
    verbose: Verbose = None,
) -> EffectMaps:
    """Test each effect of a design on the latency of a component.

    One subject's average is often too noisy to have a latency. It is therefore measured
    in the grand averages that leave one subject out (Miller et al., 1998). These give each
    subject a value (Smulders, 2010), which is tested as by :func:`map_effects`.

    Parameters
    ----------
    data : list of mne.Evoked | mne.Epochs
        Potentials or CSD, with a baseline: an average for each subject and condition, or
        one subject's trials.
    %(design)s
    window : (float | None, float | None)
        The times, in seconds, that hold the component in every condition.
    picks : list of str | None
        The electrodes, as for :func:`map_effects`. With None, the latency is that of the
        surface energy, without its noise.
    method : "area" | "peak" | "onset"
        When ``fraction`` of the component's area has passed; when it peaks; or when it
        last passes ``fraction`` of its peak on the way there (Kiesel et al., 2008). The
        peak is the centre of the wave's part above 0.7 of its height, since a test of
        the highest sample alone rejects too often.
    fraction : float
        Between 0 and 1.
    polarity : "auto" | "positive" | "negative"
        That of the component. ``"auto"`` takes, at each pick, that of the largest
        deflection in the mean of all the data.
    quantity : "laplacian" | "potential"
        For ``picks`` in potentials: whether to time their Laplacian, or themselves in the
        average reference.
    %(laplacian_shared)s
    %(region)s
    %(subject_column)s
    %(factors)s
    %(covariates)s
    %(n_flips)s
    %(rng)s
    %(verbose)s

    Returns
    -------
    maps : EffectMaps
        A dict with an :class:`EffectMap` for each effect, in seconds. With no design, the
        effect ``"mean"`` has the latency itself and its interval.

    References
    ----------
    %(Miller1998)s
    %(Kiesel2008)s
    %(Smulders2010)s
    """
    check_option("method", method, _METHODS)
    check_number("fraction", fraction, 0, 1, strict=True)
    check_option("polarity", polarity, ("auto", *_SIGNS))
    check_option("quantity", quantity, ("laplacian", "potential"))
    settings = PointSettings(n_permutations, rng)
    study = StudyData(data, design, subject, factors, covariates)
    if study.kind not in ("potentials", "CSD"):
        raise BAD_TYPE(name="data", kind="Evoked or Epochs", got=study.kind)
    with each_warning_once(study.labels):
        if picks is None:
            reason = "for the surface energy, which is timed if there are no `picks`"
            refuse_option(
                "quantity", None if quantity == "laplacian" else quantity, reason
            )
            refuse_option(
                "polarity", polarity if polarity == "negative" else None, reason
            )
            waves, left_out = read_energy(study, laplacian, region)
            polarity = "positive"
        else:
            refuse_option("region", region, "if there are `picks`")
            waves = pick_places(read_signal(study, quantity, laplacian), picks)
            left_out = np.empty(waves.values.shape)
            for rows in rows_of_cells(study.design):
                left_out[rows] = means_without_each(waves.values[rows])
    maps = _time(waves, left_out, study.design, window, method, fraction, polarity)
    return PointTester(study, maps, settings).test_effects()


def _time(
    waves: Maps,
    left_out: Array,
    design: Design,
    window: Window,
    method: str,
    fraction: float,
    polarity: str,
) -> Maps:
    """Return the pseudo-values of the latencies in the averages that leave each row out."""
    assert waves.axes.times is not None and waves.axes.info is not None
    window = (None, None) if window is None else window
    samples = window_samples(window, waves.axes.times)
    times = waves.axes.times[samples]
    if len(times) < 3:
        raise BAD_VALUE(name="window", rule="hold three samples", got=repr(window))
    is_energy = bool(waves.axes.method)
    values = np.empty((*left_out.shape[:3], 1))
    polarities = {}
    timed = []
    findings: list[Finding] = []
    for index, place in enumerate(waves.axes.info["ch_names"]):
        own = left_out[:, index, 0, samples]
        polarities[place] = _polarity_of(own) if polarity == "auto" else polarity
        own = _SIGNS[polarities[place]] * own
        wave = f"the {polarities[place]} wave at {place}"
        timed.append("the surface energy" if is_energy else wave)
        for rows in rows_of_cells(design):
            cell = design.cell_name(design.rows.flat[rows[0]])
            case = {"wave": timed[-1], "cell": cell}
            if own[rows].max(axis=1).min() <= 0:
                raise _NO_COMPONENT(**case)
            found = find_latencies(own[rows], method, fraction)
            seconds = np.interp(found.samples, np.arange(len(times)), times)
            values[rows, index, 0, 0] = pseudo_values(seconds)
            findings += _doubts(found, method, case)
    # Of each cause the worst case is told.
    findings.sort(key=lambda one: one.severity)
    warn(*{one.code: one for one in findings}.values())
    name, rule = (one.format(share=f"{100 * fraction:g} %") for one in _METHODS[method])
    signal = shown_unit(waves.axes.unit)[0]
    if len(signs := set(polarities.values())) > 1:
        signal += f" ({', '.join(f'{v} at {k}' for k, v in polarities.items())})"
    elif not is_energy:
        signal = f"{signs.pop()} {signal}"
    text = (
        f"The latency of {join_words(timed)} was taken as {rule}. It was measured in the "
        "jackknife's grand averages (Miller et al., 1998), whose pseudo-values were tested "
        "(Smulders, 2010) and give the effect sizes."
    )
    axes = replace(
        average_times(waves, window).axes,
        unit="s",
        quantity=f"{name} of the {signal}",
        method=(*waves.axes.method, text),
    )
    return Maps(values, axes, waves, waves.everywhere)


def _doubts(found: Latencies, method: str, case: dict[str, Any]) -> Iterator[Finding]:
    # A stray peak hardly moves an area, but it decides the other two.
    if (share := found.at_edge.mean()) > (0.5 if method == "area" else 0):
        counts = {"count": found.at_edge.sum(), "total": len(found.at_edge)}
        yield _AT_EDGE(severity=share, **case, **counts)
    if (share := found.between_peaks.mean()) > 0.5:
        yield _TWO_PEAKS(severity=share, **case)


def _polarity_of(waves: Array) -> str:
    """Return that of the largest deflection, once for all that is compared."""
    mean = waves.mean(axis=0)
    return "positive" if mean.max() >= -mean.min() else "negative"
