"""Every effect of a study, tested at each place, frequency and time."""

from collections.abc import Sequence
from typing import Any

from .._core import BAD_VALUE, Seed, Verbose, check_option, phrase, verbose
from ..laplacian import Laplacian
from ..preparation import Window
from ._effect_map import EffectMaps
from ._maps import average_times, refuse_band
from ._picks import pick_places
from ._point_tests import PointSettings, PointTester
from ._reading import read_energy, read_signal, refuse_option
from ._scores import is_table, read_scores
from ._study import StudyData, each_warning_once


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
    region: Any = None,
    verbose: Verbose = None,
) -> EffectMaps:
    """Test each effect of a design at every electrode or source, frequency and time.

    The statistic is the paired t or Welch's t, or for more levels their F. Its null
    distribution comes from sign-flip permutations of each subject's residual, so
    conditions may differ in trials, and groups in size and noise. With no design, or one
    that has only subjects, the data are tested against zero, as the effect ``"mean"``.

    Parameters
    ----------
    data : list | mne.Epochs | pandas.DataFrame
        Evoked, Spectrum, AverageTFR or source estimates, or one subject's trials, as for
        :func:`compare_conditions`. Sources of averages should be vectors, from one inverse
        operator, whose signed currents are then tested. One component's rows of
        :meth:`Components.get_scores` are tested too, and bring their own design.
    %(design)s
    quantity : "laplacian" | "potential" | "energy"
        For Evoked or Epochs of potentials: whether to test their Laplacian, themselves
        in the average reference, or the surface energy of each cell's grand average,
        without its noise. CSD has an energy too. Other data are tested as they are, and
        power in dB.
    correction : "max" | "cluster" | "tfce"
        How to control the family-wise error rate over all points. ``"max"`` takes the
        largest statistic, and only its p-values hold for each point by itself.
        ``"cluster"`` takes the largest sum over touching points (Maris and Oostenveld,
        2007), and ``"tfce"`` their threshold-free enhancement (Smith and Nichols, 2009).
        These two find broad effects more easily, but do not say where an effect begins
        or ends.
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
        ``"Cz+Pz"`` stands for their mean, and ``"C3-C4"`` for the mean of those that are
        added minus that of those that are subtracted. A channel's own name wins. The
        Laplacian still comes from all electrodes.
    %(region)s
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
    check_option("quantity", quantity, ("laplacian", "potential", "energy"))
    settings = PointSettings(n_permutations, rng, correction, cluster_alpha)
    if picks is not None and correction != "max":
        rule = "be 'max' for `picks`, which are tested one by one"
        raise BAD_VALUE(name="correction", rule=phrase(rule), got=repr(correction))
    scores = read_scores(data) if is_table(data) else None
    if scores is not None:
        reason = "for a table of scores"
        refuse_option("design", None if design is None else "a design", reason)
        refuse_option("quantity", None if quantity == "laplacian" else quantity, reason)
        refuse_option("window", window, reason)
        data, design = scores.items, scores.design
    study = StudyData(data, design, subject, factors, covariates)
    with each_warning_once(study.labels):
        if quantity == "energy":
            refuse_band(band)
            refuse_option("picks", picks, "for surface energy, which has a `region`")
            maps = average_times(read_energy(study, laplacian, region)[0], window)
        else:
            refuse_option("region", region, "unless `quantity` is 'energy'")
            maps = read_signal(study, quantity, laplacian, window, band)
    if scores is not None:
        maps = scores.label(maps)
    if picks is not None:
        maps = pick_places(maps, picks)
    return PointTester(study, maps, settings, src, adjacency).test_effects()
