"""Every main effect and interaction of a study, tested on whole maps."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial
from itertools import product
from typing import Any

import numpy as np

from .._core import Array, Seed, Verbose, check_option, verbose
from ..laplacian import Laplacian
from ..preparation import Window
from ._design import Design, Effect, describe_contrast, pairs_of
from ._influence import Influence, measure_noise, warn_of_outliers
from ._maps import refuse_band
from ._null_distribution import PermutationSettings
from ._own_sample import OwnSample
from ._result import EffectTests
from ._sample import Contrast, Sample, ScalpSample
from ._shapes import equalize_cells, equalize_recordings
from ._study import StudyData, each_warning_once
from ._wild import Hypothesis, draw_signs

_TIMES_FOR_NOISE = 50  # evenly spread, which is enough to tell a wild subject


@verbose
def compare_conditions(
    evokeds: Any,
    design: Any = None,
    *,
    subject: str = "subject",
    factors: Sequence[str] | None = None,
    measure: str = "se",
    normalize: bool = False,
    covariates: Sequence[str] | None = None,
    laplacian: Laplacian | None = None,
    region: Any = None,
    window: Window | None = None,
    band: tuple[float | None, float | None] | None = None,
    correction: str = "max",
    cluster_alpha: float = 0.05,
    n_permutations: int = 1000,
    rng: Seed = None,
    verbose: Verbose = None,
) -> EffectTests:
    """Test each effect of a design over time, by the size of its map.

    As in Koenig et al. (2011), an effect is a map, such as the difference of two
    conditions. Its size is set against what each subject's own residual would give it,
    so conditions may differ in trials and groups in size and noise. With no design, or
    one that has only subjects, the mean map is tested against zero, as ``"mean"``.

    Parameters
    ----------
    evokeds : list | mne.Epochs
        The data, of one kind and with the same times and frequencies: Evoked of potentials
        or of each subject's own CSD; Spectrum or AverageTFR of either; or source estimates
        on one source space. Power is tested in dB, and nothing but potentials is
        re-referenced. One subject's Epochs, or their spectra, are tested over the trials.
    %(design)s
    %(subject_column)s
    %(factors)s
    measure : "se" | "gfp"
        The size of a map of potentials: its surface energy, or its global field power.
        CSD has its surface energy, or with ``"gfp"`` its root mean square. Power and
        sources always have that.
    normalize : bool
        Whether to test shape alone. Polarity is part of the shape.
    %(covariates)s
    %(laplacian_shared)s
    %(region)s
    %(window_tested)s
    %(band_tested)s
    %(correction)s
    %(cluster_alpha)s
    %(n_flips)s
    %(rng)s
    %(verbose)s

    Returns
    -------
    tests : EffectTests
        A dict with a :class:`TopographyTest` for each effect, such as ``"task"`` and
        ``"task:group"``. ``statistic`` is the SE or GFP of the difference between two
        levels, or of two such differences; with more levels it is pooled over all pairs.
        For a covariate it is that of the slope per standard deviation. Spectra are tested
        at each frequency. Time-frequency power is tested at each time, on all frequencies.

    See Also
    --------
    map_effects : Say at which electrodes, frequencies and times an effect lies.

    Notes
    -----
    Each effect is adjusted for all others, and groups count equally (type III).
    Covariates interact with within-subject factors only. P-values are corrected over
    time, and as in an ANOVA not over effects.

    References
    ----------
    %(Koenig2011)s

    Examples
    --------
    %(example_study)s
    >>> test = ml.compare_conditions(evokeds, design, laplacian=spline, rng=0)["task"]
    >>> test.times[test.p_corrected < 0.01].tolist()
    [0.03]
    """
    settings = PermutationSettings(n_permutations, correction, cluster_alpha)
    check_option("normalize", normalize, (False, True))
    study = StudyData(evokeds, design, subject, factors, covariates)
    table = study.design
    with each_warning_once(study.labels):
        study.warn_of_small_group()
        sample = _read_sample(
            study, measure, laplacian, region, normalize, window, band
        )
    sample.data = sample.data.reshape(len(sample.times), *table.rows.shape, -1)
    if normalize:
        sample.gain *= equalize_recordings(sample.data, sample.root)
    if sample.freqs is None:
        sample.average(window)
    if normalize:
        sample.gain *= [
            equalize_cells(one, sample.root, table.groups) for one in sample.data
        ]
        sample.unit = "normalised"
    signs = draw_signs(len(table.rows), n_permutations, np.random.default_rng(rng))
    tests = _WholeMapTester(sample, table, settings, signs).test_effects(study.members)
    tests.design = study.description
    warn_of_outliers(tests._influences, study.unit)
    return tests


def _read_sample(
    study: StudyData,
    measure: str,
    laplacian: Laplacian | None,
    region: Any,
    normalize: bool,
    window: Window | None,
    band: Any,
) -> Sample:
    """Read a study's maps. Only power, which needs it done first, is averaged here."""
    if study.kind == "potentials":
        refuse_band(band)
        study.prepare_potentials(laplacian)
        sample = ScalpSample(study.items, study.owners, measure, laplacian, region)
        study.warn_of_sizes(
            np.sqrt(np.einsum("tscn,tscn->s", sample.data, sample.data))
        )
        return sample
    is_power = hasattr(study.items[0], "freqs")
    if is_power and normalize:
        raise ValueError("normalize scales maps, which has no meaning for log power.")
    maps = study.read_as_they_are(laplacian, window if is_power else None, band)
    study.check_zero(maps.axes)
    return OwnSample(maps, measure, region)


@dataclass(frozen=True, eq=False)
class _WholeMapTester:
    """What the effects and their follow-up share."""

    sample: Sample
    design: Design
    settings: PermutationSettings
    signs: Array

    def test_effects(self, members: list[Any]) -> EffectTests:
        effects = self.design.named_effects()
        contrasts = {name: self._contrast(effect) for name, effect in effects.items()}
        tests = EffectTests(self.sample.test(contrasts, self.settings, self.signs))
        for name, test in tests.items():
            follow_up = partial(self.test_pairs, effects[name])
            tests[name] = replace(test, _follow_up=follow_up, _n_members=len(members))
        tests._influences = {
            name: self._influence(effects[name], test.peak, members)
            for name, test in tests.items()
        }
        return tests

    def _influence(self, effect: Effect, peak: int, members: list[Any]) -> Influence:
        within, between = self.design.weights({f: f.oriented() for f in effect})
        step = len(self.sample.times) // _TIMES_FOR_NOISE + 1
        spread = self.sample.measured(within, slice(None, None, step)).swapaxes(0, 1)
        noise = measure_noise(spread.reshape(len(members), -1), self.design.groups)
        at_peak = self.sample.measured(within, slice(peak, peak + 1))[0]
        return Influence(members, self.design.model, between, at_peak, noise)

    def test_pairs(self, effect: Effect, name: str | None) -> EffectTests:
        contrasts = {
            label: self._contrast(pair)
            for label, pair in pairs_of(effect, name).items()
        }
        return EffectTests(
            self.sample.test(contrasts, self.settings, self.signs, family=True)
        )

    def _contrast(self, effect: Effect) -> Contrast:
        within, between = self.design.weights({f: f.contrast() for f in effect})
        fit = np.linalg.pinv(self.design.model)
        maps = {}
        for parts in product(*(zip(*one.shown()) for one in effect)):
            cells, groups = self.design.weights(
                {f: row[None] for f, (_, row) in zip(effect, parts)}
            )
            label = describe_contrast(effect, [text for text, _ in parts])
            maps[label] = cells[0], groups[0] @ fit
        return Contrast(within, Hypothesis(self.design.model, between), maps)
