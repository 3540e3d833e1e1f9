"""From a study's recordings to its effects: the subjects first, and then the group."""

from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from tempfile import TemporaryFile
from typing import Any

from mne.utils import logger

from .._core import (
    FileName,
    Seed,
    Verbose,
    check_number,
    check_option,
    check_type,
    collect_findings,
    joined,
    list_names,
    verbose,
    warn,
)
from ..laplacian import METHODS
from ..preparation import Baseline, Events, TrialOptions, Window, check_trial_options
from ._cohort import Cohort
from ._comparison import Comparison
from ._copies import equalize_copies
from ._design import design_of
from ._group import GroupTests
from ._jobs import Runner, Workers
from ._plan import Plan
from ._prose import describe_pools, describe_rate, write_methods
from ._quality import describe_subjects
from ._reading import Reading
from ._recipe import Recipe
from ._study import Study
from ._tables import has_too_many_values
from ._warnings import warn_of_faults, warn_of_uneven_treatment


@verbose
def compare_study(
    study: Study,
    events: Events = None,
    *,
    window: Window | None = None,
    band: tuple[float, float] | None = None,
    baseline: Baseline = "auto",
    reject: float | None = None,
    ica: FileName | None = None,
    sfreq: float | None = None,
    event_column: str | None = None,
    trigger_mask: int | None = None,
    query: str | None = None,
    event_factors: str | Sequence[str] | None = None,
    picks: str | Sequence[str] | None = None,
    mean_window: Window | None = None,
    latency: str | None = None,
    fraction: float = 0.5,
    region: Any = None,
    sources: bool = False,
    atlas: Any = None,
    correction: str = "max",
    n_permutations: int = 1000,
    rng: Seed = 0,
    method: str = "spherical",
    pooled: bool = True,
    faults: str | None = None,
    filter: tuple[float | None, float | None] | None = None,
    mark_bad: Sequence[str] = (),
    scale: float = 1.0,
    read_options: Mapping[str, Any] | None = None,
    cache: FileName | None = None,
    workers: Workers = map,
    progress: Callable[[str], None] | None = None,
    verbose: Verbose = None,
    **options: Any,
) -> Comparison:
    """Reduce each subject to a map for each condition, and test every effect.

    This is all that ``mne-laplace compare`` computes. It first reads every file's header,
    and brings all subjects to the same conditions, electrodes, rate, window and baseline. A
    subject that fails is named and left out. See :ref:`studies`.

    Parameters
    ----------
    study : Study
        From :func:`read_study`.
    events : str | list of str | dict | None
        The conditions, as for :func:`make_trials`. A difference is the first minus the
        second. By default, those that Epochs or averages have; a Raw is then taken as a
        whole, which needs a ``band``. One average, with no factor, is tested against zero.
    window : (float, float) | None
        The seconds around each event, as for :func:`summarize_subject`.
    band : (float, float) | None
        Compare the mean power between these frequencies, in dB, in place of averages.
    %(study_trial_options)s
    event_factors : list of str | None
        A name for each tag of the conditions. With ``["congruency", "hand"]``, the events
        ``con/left`` to ``inc/right`` give two main effects and their interaction.
    picks : list of str | None
        Electrodes for a planned test, whose curves and subjects are drawn too. ``"Cz+Pz"``
        stands for a mean, and ``"C3-C4"`` for a difference.
    mean_window : (float, float) | None
        The seconds of an average whose mean the planned test takes. By default, the part of
        ``window`` after the event. Without ``picks``, it is tested at every electrode.
    latency : None | "area" | "peak" | "onset"
        Compare this latency within ``mean_window`` too, as :func:`compare_latencies` does:
        that of the ``picks``, or without them that of the surface energy.
    fraction : float
        The share of the area, or of the peak for an onset, that defines the latency.
    region : str | list of str | None
        The part of the scalp whose surface energy is analysed, as for
        :func:`compute_surface_energy`. By default, all that the cap covers.
    sources : bool
        Whether to compare on the template brain too.
    atlas : path-like | image | (image, names) | dict | None
        Regions in MNI152 by which to name the sources, as for :meth:`Focus.to_data_frame`.
    correction : "max" | "cluster" | "tfce"
        As for :func:`map_effects`.
    n_permutations : int
        The number of sign-flip permutations, up to a million.
    %(rng)s
    method : str
        A spline's kernel, ``"adaptive"``, ``"grid"`` or ``"hjorth"``. Each subject gets one
        operator for all its runs.
    pooled : bool
        Whether a spline has one smoothing for all subjects. With False, GCV smooths a
        noisier subject more, so groups that differ only in noise differ in their CSD.
    faults : None | "find"
        Whether to repair or leave out the bad electrodes that are found.
    filter : (float | None, float | None) | None
        A pass band in Hz, for :func:`filter_eeg`.
    mark_bad : list of str
        Channels that are bad in every file.
    scale : float
        A factor that brings the EEG to volts.
    read_options : dict | None
        For :func:`read_eeg`, such as ``{"montage": "biosemi64", "drop": ["A2-A1"]}``.
    cache : path-like | None
        A folder that keeps what each subject was reduced to. A later call reads only the
        subjects whose files or options have changed.
    workers : callable
        A function like ``map`` that spreads the subjects over processes, such as that of a
        :class:`~concurrent.futures.ProcessPoolExecutor`.
    progress : callable | None
        It is given a line of text at each step. By default those go to the log.
    %(verbose)s
    **options
        For the Laplacian, such as ``df=20`` or ``lambda2=1e-5``.

    Returns
    -------
    comparison : Comparison
        A dict with an :class:`EffectMap` for each effect, and all else that was computed.
        Its ``save`` writes the command's folder.
    """
    check_type("study", study, Study)
    check_type("pooled", pooled, bool)
    check_option("faults", faults, (None, "find"))
    check_option("method", method, METHODS)
    if unknown := set(options) - set(METHODS[method].options):
        raise TypeError(
            f"compare_study has no argument {list_names(sorted(unknown))} for "
            f"method={method!r}. Options for reading belong in read_options."
        )
    trials = check_trial_options(
        TrialOptions(
            window,
            baseline,
            reject,
            None,
            sfreq,
            event_column,
            trigger_mask,
            query=query,
        )
    )
    reading = make_reading(
        read_options,
        mark_bad=_as_list(mark_bad),
        scale=check_number("scale", scale, 0, strict=True),
        filter=filter,
        event_column=event_column,
    )
    recipe = Recipe(reading, events, trials, band, method, options, bool(faults))
    plan = Plan(
        correction,
        n_permutations,
        rng,
        _as_list(picks),
        mean_window,
        bool(sources),
        atlas,
        latency,
        fraction,
        region,
    )
    plan.check(recipe)
    folder = None if cache is None else Path(cache).expanduser().absolute()
    say = progress or logger.info
    with collect_findings() as heard, TemporaryFile() as spool:
        cohort = Cohort(
            study, recipe, _as_list(event_factors), Runner(workers, say, spool)
        )
        cohort.survey(ica, folder)
        plan.check_against(*cohort.example())
        cohort.reduce()
        plan.check_picks(recipe, cohort.steps)
        cohort.apply_operators(pooled)
        say(f"Testing {len(cohort.subjects)} subjects")
        comparison = _test(cohort, plan)
    comparison.warnings = cohort.with_own_findings(heard)
    warn(*comparison.warnings)
    return comparison


def _as_list(names: str | Sequence[str] | None) -> list[str]:
    return [names] if isinstance(names, str) else list(() if names is None else names)


def _test(cohort: Cohort, plan: Plan) -> Comparison:
    """Test the subjects' maps, and report what was done."""
    study = cohort.study
    recipe = cohort.example()[0]
    table = cohort.table()
    subjects = list(cohort.subjects.values())
    smoothings = list(cohort.smoothings.values())
    equalize_copies(cohort.subjects, recipe.band)
    tests = GroupTests(subjects, table, study.covariates, recipe, plan)
    lambda2 = smoothings[0].lambda2 if len(set(smoothings)) == 1 else None
    result = tests.run(lambda2)
    warn_of_uneven_treatment(
        subjects, design_of(table, study).model, lambda2 is not None
    )
    warn_of_faults(cohort.subjects, result)
    lines = [
        result.design,
        describe_rate([one.steps for one in subjects]),
        *describe_pools(cohort.harmonization.pools),
        *study.remarks,
    ]
    if has_too_many_values(result):
        lines.append("values.csv holds only the times of the effects' peaks.")
    result.design = joined(lines, "\n")
    result.study = study
    result.left_out = {**study.left_out, **cohort.failed}
    result.failed = list(cohort.failed)
    result.subjects = describe_subjects(study, cohort.subjects, cohort.findings, result)
    result.methods = write_methods(cohort, result)
    return result


def make_reading(read_options: Mapping[str, Any] | None, **more: Any) -> Reading:
    """Return the options of reading, from the keywords of :func:`read_eeg` and others."""
    reader_options = dict(read_options or {})
    own = {
        key: reader_options.pop(key)
        for key in ("montage", "by_order", "drop", "types", "bids")
        if key in reader_options
    }
    if isinstance(own.get("drop"), str):
        own["drop"] = [own["drop"]]
    return Reading(reader_options=reader_options, **own, **more)
