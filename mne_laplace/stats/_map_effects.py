"""Every effect of a study, tested at each place, frequency and time."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from mne.utils import ProgressBar
from scipy import special

from .._core import (
    BAD_VALUE,
    Array,
    Seed,
    Verbose,
    check_count,
    check_number,
    check_option,
    phrase,
    verbose,
)
from ..energy import Scalp
from ..laplacian import Laplacian
from ..preparation import Window
from ._clusters import Neighborhood, cluster_masses, tfce
from ._design import describe_contrast
from ._effect_map import EffectMap, EffectMaps
from ._influence import Influence, noise_multiples, warn_of_outliers
from ._inputs import EffectInputs
from ._maps import Maps, pick_places, read_scalp, refuse_band
from ._places import Places
from ._pointwise import Pointwise
from ._study import StudyData, each_warning_once
from ._wild import Hypothesis, draw_signs

_CORRECTIONS = ("max", "cluster", "tfce")
_POINTS_AT_ONCE = 2**19  # over all the permutations of a batch, if clusters are formed
_FLIPS_AT_ONCE = 128
_POINTS_FOR_NOISE = 20_000  # evenly spread, which is enough to tell a wild subject
# Of a score; permutations that tie, such as mirror images, differ by rounding.
_TIE = 1e-9


@verbose
def map_effects(
    data: Any,
    design: Any = None,
    *,
    quantity: str = "laplacian",
    correction: str = "max",
    n_permutations: int = 1000,
    rng: Seed = None,
    subject: str = "subject",
    factors: Sequence[str] | None = None,
    covariates: Sequence[str] | None = None,
    laplacian: Laplacian | None = None,
    window: Window | None = None,
    band: tuple[float | None, float | None] | None = None,
    cluster_alpha: float = 0.05,
    adjacency: Any = None,
    src: Any = None,
    picks: str | Sequence[str] | None = None,
    verbose: Verbose = None,
) -> EffectMaps:
    """Test each effect of a design at every electrode or source, frequency and time.

    The statistic is the paired t or Welch's t, or for more levels their F. Its null
    distribution comes from flipping the signs of each subject's residual, so conditions
    may differ in trials, and groups in size and noise.

    Parameters
    ----------
    data : list | mne.Epochs
        Evoked, Spectrum, AverageTFR or source estimates, or one subject's trials, as for
        :func:`compare_conditions`.
    %(design)s
    quantity : "laplacian" | "potential"
        For Evoked or Epochs of potentials: whether to test their Laplacian, or themselves
        in the average reference. Other data are tested as they are, and power in dB.
    correction : "max" | "cluster" | "tfce"
        How to correct over all points. ``"max"`` takes the largest statistic, and only
        its p-values hold for each point by itself. ``"cluster"`` takes the largest sum
        over touching points (Maris and Oostenveld, 2007), and ``"tfce"`` their
        threshold-free enhancement (Smith and Nichols, 2009). These two find broad effects
        more easily, but do not say where an effect begins or ends.
    %(n_flips)s
    %(rng)s
    %(subject_column)s
    %(factors)s
    %(covariates)s
    %(laplacian_shared)s
    %(window_tested)s
    %(band_tested)s
    %(cluster_alpha)s
    adjacency : scipy.sparse array | None
        Which places touch, in the order of the result's. By default electrodes are
        triangulated as MNE does, and sources follow ``src``.
    src : mne.SourceSpaces | mne.Forward | mne.minimum_norm.InverseOperator | None
        The source space of source estimates. Clusters, coordinates and plots need it.
    picks : list of str | None
        For a planned test, the only electrodes to test and to correct for. A name such as
        ``"Cz+Pz"`` stands for their mean. The Laplacian still comes from all electrodes.
    %(verbose)s

    Returns
    -------
    maps : EffectMaps
        A dict with an :class:`EffectMap` for each effect, such as ``"task"`` and
        ``"task:group"``. P-values are not corrected over effects.

    Notes
    -----
    With groups or covariates, each effect is tested in a second way too, and gets the
    larger p-value. An effect between subjects is tested by shuffling the subjects, and one
    within subjects by flipping their whole data. Those ways are exact if the groups do not
    differ at all, where flipping residuals rejects too often for a small group.

    References
    ----------
    %(Maris2007)s
    %(Smith2009)s

    Examples
    --------
    %(example_study)s
    >>> result = ml.map_effects(evokeds, design, laplacian=spline, rng=0)["task"]
    >>> result.ch_names[result.peak[0]]
    'Cz'
    """
    check_option("quantity", quantity, ("laplacian", "potential"))
    check_option("correction", correction, _CORRECTIONS)
    check_count("n_permutations", n_permutations)
    check_number("cluster_alpha", cluster_alpha, 0, 1, strict=True)
    study = StudyData(data, design, subject, factors, covariates)
    with each_warning_once(study.labels):
        maps = _read(study, quantity, laplacian, window, band)
    if picks is not None:
        if correction != "max":
            rule = "be 'max' for `picks`, which are tested one by one"
            raise BAD_VALUE(name="correction", rule=phrase(rule), got=repr(correction))
        maps = pick_places(maps, picks)
    places = replace(Places.of(maps.axes, src), are_picked=picks is not None)
    around = None
    if correction != "max":
        around = Neighborhood(places.adjacency(adjacency))
    generator = np.random.default_rng(rng)
    signs = draw_signs(len(study.design.rows), n_permutations, generator)
    tester = _PointTester(maps.values.shape[1:], correction, cluster_alpha, around)
    cells = maps.values.reshape(*study.design.rows.shape, *maps.values.shape[1:])
    results = EffectMaps()
    influences = {}
    for name, effect in study.design.named_effects().items():
        inputs = EffectInputs(
            cells, study.design, effect, maps.axes.freqs, maps.axes.times
        )
        size = inputs.size()
        between = inputs.weights()[1]
        hypothesis = Hypothesis(study.design.model, between)
        own = inputs.contrasts()
        pointwise = Pointwise(hypothesis, own)
        resamplings: list[tuple[Any, Array]] = [(pointwise.flipped, signs)]
        if not all(one.within for one in effect):
            subjects = np.tile(np.arange(len(cells)), (n_permutations, 1))
            orders = np.r_[subjects[:1], generator.permuted(subjects, axis=1)]
            resamplings.append((pointwise.shuffled, orders))
        elif study.design.model.shape[1] > 1:
            resamplings.append((Pointwise(hypothesis, own, whole=True).flipped, signs))
        statistic, p_corrected = tester.test(pointwise, resamplings, name)
        shape = _shown_shape(maps)
        results[name] = result = EffectMap(
            name,
            describe_contrast(effect) if pointwise.signed else "size over all levels",
            size.estimate.reshape(shape),
            statistic.reshape(shape),
            "t" if pointwise.signed else "F",
            p_corrected.reshape(shape),
            correction,
            len(signs) - 1,
            maps.axes.unit,
            maps.axes.freqs,
            maps.axes.times,
            places,
            ci=size.ci.reshape(2, *shape),
            effect_size=size.effect_size.reshape(shape),
            effect_size_name=size.effect_size_name,
            df=size.df.reshape(shape),
            df_effect=size.df_effect,
            band=maps.axes.band,
            window=maps.axes.window,
            _inputs=inputs,
        )
        at_peak = own[..., np.ravel_multi_index(result.peak, shape)].T
        step = own.shape[2] // _POINTS_FOR_NOISE + 1
        noise = noise_multiples(np.hstack(list(own[..., ::step])), study.design.groups)
        influences[name] = Influence(
            study.members, study.design.model, between, at_peak, noise
        )
    results.design = study.description
    results._influences = influences
    warn_of_outliers(influences, study.unit)
    return results


def _read(
    study: StudyData,
    quantity: str,
    laplacian: Laplacian | None,
    window: Window | None,
    band: Any,
) -> Maps:
    if study.kind != "potentials":
        if quantity == "potential" and "potentials" not in study.kind:
            raise BAD_VALUE(
                name="quantity",
                rule=f"be left out for {study.kind}",
                got=repr(quantity),
            )
        return study.read_as_they_are(laplacian, window, band)
    refuse_band(band)
    study.prepare_potentials(laplacian)
    wanted = quantity == "laplacian"
    scalp = Scalp(study.items, laplacian, None, tune=wanted, subjects=study.owners)
    maps = read_scalp(scalp, study.items, study.owners, wanted, window)
    study.warn_of_sizes(np.sqrt(np.einsum("spft,spft->s", maps.values, maps.values)))
    return maps


def _shown_shape(maps: Maps) -> tuple[int, ...]:
    axes = (maps.axes.freqs, maps.axes.times)
    return (maps.values.shape[1], *(len(one) for one in axes if one is not None))


@dataclass(frozen=True, eq=False)
class _PointTester:
    """The correction over all points, of the shape (n_places, n_freqs, n_times)."""

    shape: tuple[int, ...]
    correction: str
    cluster_alpha: float
    around: Neighborhood | None

    def test(
        self, pointwise: Pointwise, resamplings: list[tuple[Any, Array]], name: str
    ) -> tuple[Array, Array]:
        """Return each point's statistic and its corrected p-value."""
        statistic = np.hstack(list(pointwise.flipped(resamplings[0][1][:1])))
        scores = self._scores(statistic, pointwise).ravel() * (1 - _TIE)
        p_corrected = np.zeros(len(scores))
        for resample, draws in resamplings:
            step = _FLIPS_AT_ONCE
            if self.around is not None:
                step = max(_POINTS_AT_ONCE // len(scores), 1)
            maxima = [
                self._maxima(resample(draws[start : start + step]), pointwise)
                for start in ProgressBar(
                    range(0, len(draws), step), mesg=f"Testing {name}"
                )
            ]
            below = np.searchsorted(np.sort(np.concatenate(maxima)), scores)
            p_corrected = np.maximum(p_corrected, (len(draws) - below) / len(draws))
        return statistic, p_corrected

    def _maxima(self, stretches: Iterator[Array], pointwise: Pointwise) -> Array:
        if self.around is None:
            return np.max(
                [np.abs(one, out=one).max(axis=1) for one in stretches], axis=0
            )
        return self._scores(np.hstack(list(stretches)), pointwise).max(axis=1)

    def _scores(self, statistics: Array, pointwise: Pointwise) -> Array:
        """Return what is compared with the maxima: a size, a mass or an enhancement."""
        if self.around is None:
            return np.abs(statistics)
        shaped = statistics.reshape(-1, *self.shape)
        if self.correction == "tfce":
            scores = tfce(shaped if pointwise.signed else np.sqrt(shaped), self.around)
        else:
            least_f = special.fdtri(*pointwise.degrees, 1 - self.cluster_alpha)
            threshold = np.sqrt(least_f) if pointwise.signed else least_f
            scores = cluster_masses(shaped, threshold, self.around)
        return scores.reshape(statistics.shape)
