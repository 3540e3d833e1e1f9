"""Every main effect and interaction of a study, tested on whole maps."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial
from itertools import combinations, product
from typing import Any

import mne
import numpy as np

from .._core import Array, Seed, Verbose, check_option, verbose
from ..laplacian import Laplacian
from ..preparation import Window
from ..recordings import as_recordings
from ._design import Design, Factor
from ._result import EffectTests
from ._sample import Contrast, Sample
from ._shapes import equalize_cells, equalize_recordings
from ._tally import PermutationSettings
from ._wild import Hypothesis, draw_signs


@verbose
def compare_conditions(
    evokeds: Sequence[mne.Evoked],
    design: Any,
    *,
    measure: str = "se",
    normalize: bool = False,
    covariates: Sequence[str] | None = None,
    laplacian: Laplacian | None = None,
    region: Any = None,
    window: Window | None = None,
    correction: str = "max",
    cluster_alpha: float = 0.05,
    n_permutations: int = 1000,
    rng: Seed = None,
    verbose: Verbose = None,
) -> EffectTests:
    """Test each effect of a design over time, by the size of its map.

    As in Koenig et al. (2011), an effect is a map, such as the difference of two
    conditions. Its size is set against what each subject's own residual would give it,
    so conditions may differ in trials and groups in size and noise.

    Parameters
    ----------
    evokeds : list of mne.Evoked
        Potentials, with the same times. Subjects count equally. A channel that is bad or
        missing in one of a subject's averages is estimated in all of them.
    design : pandas.DataFrame | dict
        A row for each Evoked, a column ``"subject"``, and one for each factor or
        covariate. A factor that varies within subjects needs all its levels in each.
    %(measure)s
    normalize : bool
        Whether to test shape alone. Polarity is part of the shape.
    covariates : list of str | None
        The columns whose linear trend is tested. By default, those with one number for
        each subject and more than two different ones.
    %(laplacian_shared)s
    %(region)s
    %(window_tested)s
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
        For a covariate it is that of the slope per standard deviation.

    Notes
    -----
    Each effect is adjusted for all others, and groups count equally (type III).
    Covariates interact with within-subject factors only. P-values are corrected over
    time, and as in an ANOVA not over effects.
    """
    settings = PermutationSettings(n_permutations, correction, cluster_alpha)
    check_option("normalize", normalize, (False, True))
    insts = as_recordings(evokeds, "evokeds")
    if not all(isinstance(one, mne.Evoked) for one in insts):
        raise TypeError(
            "evokeds must be a list of Evoked. For one subject's trials use "
            "compare_topographies."
        )
    table = Design(design, len(insts), covariates)
    order = table.rows.ravel()
    sample = Sample(
        [insts[row] for row in order],
        [table.subjects[row] for row in order],
        measure,
        laplacian,
        region,
    )
    sample.data = sample.data.reshape(len(sample.times), *table.rows.shape, -1)
    if normalize:
        sample.gain *= equalize_recordings(sample.data, sample.root)
    sample.average(window)
    if normalize:
        sample.gain *= [
            equalize_cells(one, sample.root, table.groups) for one in sample.data
        ]
        sample.unit = "normalised"
    signs = draw_signs(len(table.rows), n_permutations, np.random.default_rng(rng))
    return _Study(sample, table, settings, signs).test_effects()


@dataclass(frozen=True, eq=False)
class _Study:
    """What the effects and their follow-up share."""

    sample: Sample
    design: Design
    settings: PermutationSettings
    signs: Array

    def test_effects(self) -> EffectTests:
        effects = {":".join(f.name for f in one): one for one in self.design.effects()}
        contrasts = {
            name: self._contrast(
                {f: f.contrast() for f in effect}, {f: f.shown() for f in effect}
            )
            for name, effect in effects.items()
        }
        return EffectTests(
            (name, replace(test, _follow_up=partial(self.test_pairs, effects[name])))
            for name, test in self.sample.test(
                contrasts, self.settings, self.signs
            ).items()
        )

    def test_pairs(self, effect: tuple[Factor, ...], name: str | None) -> EffectTests:
        factors = {one.name: one for one in effect if not one.linear}
        if not factors:
            raise ValueError("A covariate has no levels to compare.")
        check_option("factor", name, [None, *factors])
        factor = factors.pop(name or next(iter(factors)))
        slopes = {one: one.contrast() for one in effect if one.linear}
        contrasts = {}
        for cell in product(*(enumerate(one.levels) for one in factors.values())):
            at = {
                one: np.eye(len(one.levels))[[i]]
                for one, (i, _) in zip(factors.values(), cell)
            }
            where = ", ".join(
                f"{one}={level}" for one, (_, level) in zip(factors, cell)
            )
            for (a, first), (b, second) in combinations(
                zip(factor.levels, np.eye(len(factor.levels))), 2
            ):
                label = f"{a} - {b} | {where}" if where else f"{a} - {b}"
                chosen = slopes | at | {factor: (first - second)[None]}
                within, hypothesis, _ = self._contrast(chosen, {})
                contrasts[label] = Contrast(
                    within, hypothesis, {label: (within[0], hypothesis.weights[0])}
                )
        return EffectTests(
            self.sample.test(contrasts, self.settings, self.signs, family=True)
        )

    def _contrast(
        self, tested: dict[Factor, Array], shown: dict[Factor, tuple[list[str], Array]]
    ) -> Contrast:
        within, between = self.design.weights(tested)
        fit = np.linalg.pinv(self.design.model)
        maps = {}
        for parts in product(*(zip(*one) for one in shown.values())) if shown else ():
            cells, groups = self.design.weights(
                {f: row[None] for f, (_, row) in zip(shown, parts)}
            )
            label = " × ".join(
                f"({text})" if len(parts) > 1 else text for text, _ in parts
            )
            maps[label] = cells[0], groups[0] @ fit
        return Contrast(within, Hypothesis(self.design.model, between), maps)
