"""From a study's recordings to its effects: the subjects first, and then the group."""

import argparse
import json
import shutil
from collections import Counter
from contextlib import suppress
from pathlib import Path
from typing import Any

from .._core import atomic_path, count_of, draft_folder, import_extra, list_names
from .._version import __version__
from ..stats import Design, read_table
from ._folder import locked
from ._messages import collect_notes, complain, say
from ._plan import Plan, read_plan
from ._records import describe_settings
from ._results import write_results
from ._settings import Settings
from ._subject import Subject, SubjectJob, load_subject, reduce_subject
from ._workers import open_workers

_RECORD = "comparison.json"
_FORMAT = 1
_RESULTS = ("index.html", "effects.csv", "whole_maps.csv", "subjects.csv")


def run_compare(args: argparse.Namespace, out: Path, settings: Settings) -> int:
    """Reduce the subjects that need it, test the group, and return the exit code."""
    with collect_notes() as notes:
        if args.sources and not args.no_report:
            import_extra("nilearn", "anatomy", "Drawing on the brain")
        plan = read_plan(args, out)
        _check_design(plan, args)
    for subject, reason in plan.left_out.items():
        complain(f"warning: subject {subject} is left out. {reason}")
    reduction = {
        "events": args.events,
        "window": args.window,
        "band": args.band,
        "reject": args.reject,
    }
    record = _describe_run(args, settings, reduction)
    (out / "subjects").mkdir(parents=True, exist_ok=True)
    with locked(out):
        _claim(out, record, args.overwrite)
        jobs = [
            SubjectJob(
                name,
                next(iter(cells.values()))[0],
                out,
                out,
                settings,
                cells=tuple(map(tuple, cells.values())),
                reduction=reduction,
                sources=args.sources,
            )
            for name, cells in plan.subjects.items()
        ]
        planned = len(jobs)
        subjects = _gather(jobs, plan, args)
        _leave_out_misfits(subjects, plan)
        if len(subjects) < 2:
            raise ValueError(
                f"{count_of(len(subjects), 'subject')} of {planned} could be used, "
                "and a test needs two."
            )
        say(f"Testing {len(subjects)} subjects")
        with draft_folder(out) as draft:
            for note in write_results(
                subjects, plan, args, settings, reduction, notes, draft
            ):
                complain(f"warning: {note}")
            for path in draft.iterdir():
                path.replace(out / path.name)
    say(f"Open {out / ('effects.csv' if args.no_report else 'index.html')}")
    return int(len(subjects) < planned)


def _check_design(plan: Plan, args: argparse.Namespace) -> None:
    """Let the library refuse a design with a missing cell, before any work."""
    design = plan.design(args.events or ["only"])
    if len(plan.subjects) < 2:
        raise ValueError("A comparison needs two subjects or more.")
    if len(design) > 1:
        numbers = plan.covariates if args.covariates else None
        Design(read_table(design, len(design["subject"]), "subject", None), numbers)
    elif args.band and not args.events or args.events:
        raise ValueError(
            "There is nothing to compare. Name two --events, or give the design a factor."
        )


def _describe_run(
    args: argparse.Namespace, settings: Settings, reduction: dict[str, Any]
) -> Any:
    tests = (
        "factors",
        "covariates",
        "sources",
        "correction",
        "n_permutations",
        "seed",
        "subjects",
        "tasks",
    )
    described = (
        describe_settings(settings)
        | reduction
        | {name: getattr(args, name) for name in tests}
    )
    return json.loads(
        json.dumps(
            {"format": _FORMAT, "mne-laplace": __version__, "settings": described}
        )
    )


def _claim(out: Path, record: dict[str, Any], overwrite: bool) -> None:
    """Take over the folder, unless that would replace the results of something else."""
    path = out / _RECORD
    existing = [name for name in _RESULTS if (out / name).exists()]
    earlier = {}
    with suppress(OSError, ValueError):
        earlier = dict(json.loads(path.read_text("utf-8")))
    if existing and not overwrite and earlier.get("settings") != record["settings"]:
        origin = "other settings" if earlier else "something else"
        raise FileExistsError(
            f"{out / existing[0]} exists, and comes from {origin}. Pass --overwrite, "
            "or another --out."
        )
    if earlier.get("settings") != record["settings"]:
        # What is in the folder must always belong to the record that is there.
        for name in existing:
            (out / name).unlink()
    for stale in [*out.glob(".partial-*"), *out.glob("subjects/.partial-*")]:
        shutil.rmtree(stale, ignore_errors=True)
    with atomic_path(path, overwrite=True) as draft:
        draft.write_text(json.dumps(record, indent=2), "utf-8")


def _gather(
    jobs: list[SubjectJob], plan: Plan, args: argparse.Namespace
) -> dict[str, Subject]:
    """Return each subject's result, from the folder or from the workers."""
    subjects = {job.name: _load(job) for job in jobs}
    missing: list[Any] = [job for job in jobs if subjects[job.name] is None]
    if len(missing) < len(jobs):
        say(f"Already done: {count_of(len(jobs) - len(missing), 'subject')}")
    with open_workers(args.n_jobs, args.scheduler) as run:
        for count, (job, _, error) in enumerate(run(reduce_subject, missing), 1):
            subjects[job.name] = None if error else _load(job)
            if subjects[job.name] is None:
                _fail(
                    plan, job.name, error or "Its files changed while they were read."
                )
            else:
                say(f"[{count}/{len(missing)}] Reduced subject {job.name}")
    return {name: one for name, one in subjects.items() if one is not None}


def _load(job: Any) -> Subject | None:
    with collect_notes():
        return load_subject(job)


def _fail(plan: Plan, subject: str, reason: str) -> None:
    plan.leave_out(subject, reason)
    complain(f"error: subject {subject} is left out. {reason}")


def _leave_out_misfits(subjects: dict[str, Subject], plan: Plan) -> None:
    """Leave out those whose conditions or times are not the same as most subjects'."""

    def axes(subject: Subject) -> str:
        first = subject.data[0]
        axis, unit = (
            (first.times, "s") if hasattr(first, "times") else (first.freqs, "Hz")
        )
        names = list_names(sorted(set(subject.conditions)), 99)
        return (
            f"{names}, in {len(axis)} steps from {axis[0]:.4g} to {axis[-1]:.4g} {unit}"
        )

    for usual, _ in Counter(map(axes, subjects.values())).most_common(1):
        for name in [name for name, one in subjects.items() if axes(one) != usual]:
            _fail(
                plan,
                name,
                f"It has {axes(subjects.pop(name))}, where most have {usual}.",
            )
