"""From a study's recordings to its effects: the subjects first, and then the group."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Mapping, Sequence
from pathlib import Path
from tempfile import TemporaryFile
from typing import IO, Any

import numpy as np
from mne.utils import logger

from .._core import (
    FileName,
    Seed,
    Verbose,
    check_count,
    check_number,
    check_option,
    check_type,
    collect_findings,
    count_of,
    list_names,
    verbose,
    warn,
)
from ..laplacian import METHODS
from ..preparation import (
    Baseline,
    Events,
    TrialOptions,
    Window,
    check_trial_options,
    read_pools,
)
from ._comparison import Comparison
from ._group import Tests, check_design, check_plan, check_tests, test_group
from ._harmonization import Harmonization
from ._limits import MOST_PERMUTATIONS
from ._reading import Reading, ica_path
from ._recipe import Recipe
from ._study import Study, describe_absent
from ._subject import Outcome, SubjectJob, SurveyJob, contents_of, run_job
from ._survey import survey_file

_LOST = "The process that worked on it failed, or was killed."

Workers = Callable[[Callable[[Any], Any], list[Any]], Iterable[Any]]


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
    picks: str | Sequence[str] | None = None,
    mean_window: Window | None = None,
    sources: bool = False,
    atlas: Any = None,
    correction: str = "max",
    n_permutations: int = 1000,
    rng: Seed = 0,
    method: str = "spherical",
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
    and brings all subjects to the same conditions, electrodes and rate. A subject that
    fails is named and left out. See :ref:`studies`.

    Parameters
    ----------
    study : Study
        From :func:`read_study`.
    events : str | list of str | dict | None
        The conditions, as for :func:`make_trials`. A difference is the first minus the
        second. By default, those that Epochs or averages have; a Raw is then taken as a
        whole, which needs a ``band``.
    window : (float, float) | None
        The seconds around each event, as for :func:`summarize_subject`.
    band : (float, float) | None
        Compare the mean power between these frequencies, in dB, in place of averages.
    %(study_trial_options)s
    picks : list of str | None
        Electrodes for a planned test, whose curves and subjects are drawn too. A name such
        as ``"Cz+Pz"`` stands for their mean.
    mean_window : (float, float) | None
        The seconds of an average whose mean the planned test takes. By default, the part of
        ``window`` after the event. Without ``picks``, it is tested at every electrode.
    sources : bool
        Whether to compare on the template brain too.
    atlas : path-like | image | (image, names) | dict | None
        Regions in MNI152 by which to name the sources, as for :meth:`Focus.to_data_frame`.
    correction : "max" | "cluster" | "tfce"
        As for :func:`map_effects`.
    n_permutations : int
        The number of flips of signs, up to a million.
    %(rng)s
    method : str
        A spline's kernel, ``"adaptive"``, ``"grid"`` or ``"hjorth"``. Each subject gets one
        operator for all its runs.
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
        A folder that keeps each subject's maps. A later call computes only those whose
        files or options have changed.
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
    check_count("n_permutations", n_permutations, 1, MOST_PERMUTATIONS)
    check_option("correction", correction, ("max", "cluster", "tfce"))
    check_option("faults", faults, (None, "find"))
    check_option("method", method, METHODS)
    if unknown := set(options) - set(METHODS[method].options):
        raise TypeError(
            f"compare_study has no argument {list_names(sorted(unknown))} for "
            f"method={method!r}. Options for reading belong in read_options."
        )
    trials = check_trial_options(
        TrialOptions(window, baseline, reject, None, sfreq, event_column, trigger_mask)
    )
    reading = make_reading(
        read_options,
        mark_bad=[mark_bad] if isinstance(mark_bad, str) else list(mark_bad),
        scale=check_number("scale", scale, 0, strict=True),
        filter=filter,
        event_column=event_column,
    )
    recipe = Recipe(
        reading, events, trials, band, sources, method, options, bool(faults)
    )
    names = [picks] if isinstance(picks, str) else list(picks or ())
    tests = Tests(correction, n_permutations, rng, names, mean_window, atlas)
    check_tests(tests, recipe)
    folder = None if cache is None else Path(cache).expanduser().absolute()
    with collect_findings() as heard, TemporaryFile() as spool:
        run = _Runner(workers, progress or logger.info, spool)
        check_design(study, list(read_pools(events)) or None)
        harmonization = prepare_subjects(study, recipe, ica, folder, run)
        check_design(
            study, harmonization.conditions, harmonization.jobs, harmonization.failed
        )
        check_plan(tests, harmonization)
        outcomes = run(harmonization.jobs.values(), "Reduced", harmonization.failed)
        check_design(study, harmonization.conditions, outcomes, harmonization.failed)
        run.say(f"Testing {len(outcomes)} subjects")
        run.restore(outcomes)
        comparison = test_group(study, harmonization, outcomes, tests)
    for name in outcomes:
        harmonization.jobs[name].store.prune()
    failures = describe_absent(harmonization.failed)
    comparison.warnings[:0] = [*study.problems, *failures, *heard]
    for text in comparison.warnings:
        warn(text)
    return comparison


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


def prepare_subjects(
    study: Study, recipe: Recipe, ica: Any, folder: Path | None, run: "_Runner"
) -> Harmonization:
    """Look at every file, and return jobs whose results can be compared."""
    jobs = {}
    owners = defaultdict(set)
    for subject, cells in study._cells().items():
        files = [
            [one._replace(ica=one.ica or ica_path(ica, one.file)) for one in cell]
            for cell in cells.values()
        ]
        jobs[subject] = SubjectJob(subject, files, recipe, folder)
        for entry in jobs[subject].entries:
            owners[entry.ica].add(subject)
    if shared := [path for path, own in owners.items() if path and len(own) > 1]:
        warn(
            f"Several subjects are cleaned with one ICA, {shared[0].name}, which fits only "
            "the recording that it was made from. Give each its own, in the column ica."
        )
    surveys = [SurveyJob(**vars(job)) for job in jobs.values()]
    failed: dict[str, str] = {}
    seen = run(surveys, None, failed)
    contents = {name: contents_of(outcome) for name, outcome in seen.items()}
    harmonization = Harmonization({name: jobs[name] for name in seen}, contents, failed)
    if seen:
        harmonization.settle(recipe)
    return harmonization


class _Runner:
    """Does the jobs whose results are not stored, and tells how far it has come."""

    def __init__(
        self, workers: Workers, say: Callable[[str], None], spool: IO[bytes]
    ) -> None:
        self._workers = workers
        self.say = say
        self._spool = spool
        self._places: dict[tuple[str, str], int] = {}

    def _set_aside(self, outcome: Outcome | None) -> Outcome | None:
        """Move a subject's arrays to disk, so that reading needs one subject's memory."""
        if outcome is None:
            return None
        for key, values in outcome.arrays.items():
            self._places[outcome.subject, key] = self._spool.tell()
            np.save(self._spool, values)
        return outcome._replace(arrays={})

    def restore(self, outcomes: Mapping[str, Outcome]) -> None:
        """Give the outcomes their arrays back."""
        for (subject, key), place in self._places.items():
            self._spool.seek(place)
            outcomes[subject].arrays[key] = np.load(self._spool)

    def __call__(
        self, jobs: Iterable[SubjectJob], verb: str | None, failed: dict[str, str]
    ) -> dict[str, Outcome]:
        """Return the outcomes in the order of the jobs, and add to the ``failed``."""
        jobs = list(jobs)
        outcomes = {job.subject: self._set_aside(job.recall()) for job in jobs}
        missing = [job for job in jobs if outcomes[job.subject] is None]
        if verb and len(missing) < len(jobs):
            self.say(f"Already done: {count_of(len(jobs) - len(missing), 'subject')}")
        for count, outcome in enumerate(self._workers(run_job, missing), 1):
            outcomes[outcome.subject] = self._set_aside(outcome)
            if verb and outcome.error is None:
                self.say(f"[{count}/{len(missing)}] {verb} subject {outcome.subject}")
        done = {}
        for subject, outcome in outcomes.items():
            if outcome is None or outcome.error is not None:
                failed[subject] = _LOST if outcome is None else str(outcome.error)
            else:
                done[subject] = outcome
        return done


def describe_files(
    study: Study, reading: Reading, trigger_mask: int | None
) -> list[str]:
    """Return a line for each file, with its rate, its electrodes and its events."""
    lines = []
    for entry in study._entries:
        cell = "".join(f", {name} {entry.values[name]}" for name in study._columns)
        try:
            one = survey_file(entry, reading, trigger_mask, needs_events=True)
            events = ", ".join(f"{label}: {n}" for label, n in one.events.items())
            found = (
                f"{one.kind}, {one.sfreq:g} Hz, {len(one.names)} electrodes; "
                f"{events or 'no events'}"
            )
        except ValueError as error:
            found = f"cannot be read. {error}"
        unused = " (not used)" * (entry.file in study._unused)
        lines.append(f"{entry.subject}{cell}: {entry.file.name}{unused}: {found}")
    return lines
