"""The command for a group study, which passes its options to the library."""

import argparse
import json
import shutil
from collections.abc import Callable, Iterator
from functools import partial
from inspect import signature
from pathlib import Path
from typing import Any

import mne_laplace as ml

from .._core import locked
from ..studies import check_free, describe_files, reword, write_comparison
from ._messages import collect_notes, complain, in_flags, say
from ._records import describe_settings
from ._settings import Settings
from ._workers import Runner, open_workers


def run_compare(args: argparse.Namespace, out: Path, settings: Settings) -> int:
    """Reduce the subjects that need it, test the group, and return the exit code."""
    source = (args.design or args.dataset).expanduser().absolute()
    choice = {name: getattr(args, name) for name in _CHOICES}
    options = _arguments(args, settings)
    with collect_notes() as notes:
        study = ml.read_study(source, **choice)
    for note in notes:
        complain(f"warning: {note}")
    if args.dry_run:
        return _show(study, settings)
    described = _describe_run(args, settings)
    is_new = not out.exists()
    out.mkdir(parents=True, exist_ok=True)
    try:
        with locked(out), collect_notes():
            if not args.overwrite:
                check_free(out, described)
            for stale in [*out.glob(".partial-*"), *out.glob("subjects/**/.partial-*")]:
                shutil.rmtree(stale, ignore_errors=True)
            with open_workers(args.n_jobs, args.scheduler) as run:
                result = ml.compare_study(
                    study,
                    cache=out / "subjects",
                    workers=partial(_spread, run),
                    progress=say,
                    **options,
                )
            reword(result, in_flags)
            _tell(result)
            script = _write_script(source, choice, options)
            write_comparison(result, out, described, script, not args.no_report)
    finally:
        if is_new and not any(out.iterdir()):
            out.rmdir()
    say(f"Open {out / ('effects.csv' if args.no_report else 'index.html')}")
    return int(bool(result.failed))


_CHOICES = ("sessions", "tasks", "subjects", "factors", "covariates")


def _arguments(args: argparse.Namespace, settings: Settings) -> dict[str, Any]:
    """Return the keywords of `compare_study`."""
    reading = {
        "montage": settings.montage,
        "by_order": settings.by_order,
        "drop": settings.drop,
        "types": settings.types or None,
        "bids": not settings.no_bids,
    }
    return {
        "events": args.events,
        "window": args.window and tuple(args.window),
        "band": args.band and tuple(args.band),
        **settings.trial_options,
        "ica": settings.ica and str(Path(settings.ica)),
        "picks": args.picks,
        "mean_window": args.mean_window and tuple(args.mean_window),
        "sources": args.sources,
        "atlas": args.atlas and str(args.atlas.expanduser().absolute()),
        "correction": args.correction,
        "n_permutations": args.n_permutations,
        "rng": args.seed,
        "method": settings.method,
        "faults": "find" if settings.find_bad else None,
        "filter": settings.filter,
        "mark_bad": settings.mark_bad,
        "scale": settings.scale,
        "read_options": _changed(ml.read_eeg, reading) | settings.reader_options
        or None,
        **settings.options,
    }


def _changed(function: Callable[..., Any], options: dict[str, Any]) -> dict[str, Any]:
    """Return the options that differ from a function's defaults."""
    defaults = {k: one.default for k, one in signature(function).parameters.items()}
    return {
        name: value
        for name, value in options.items()
        if value != defaults.get(name) and (value != [] or name == "factors")
    }


def _write_script(source: Path, choice: dict[str, Any], options: dict[str, Any]) -> str:
    """Return a program that gives the numbers of the command."""
    lines = ["import mne_laplace as ml", ""]
    for target, function, first, given in (
        ("study", ml.read_study, repr(str(source)), choice),
        ("maps", ml.compare_study, "study", options),
    ):
        lines += [f"{target} = ml.{function.__name__}(", f"    {first},"]
        lines += [f"    {k}={v!r}," for k, v in _changed(function, given).items()]
        lines.append(")")
    return "\n".join([*lines, "tests = maps.tests", "sources = maps.sources"])


def _describe_run(args: argparse.Namespace, settings: Settings) -> Any:
    """Return the settings that a folder's record keeps, as JSON has them."""
    always = (
        *("events", "window", "band", "reject", "factors", "covariates", "sources"),
        *("correction", "n_permutations", "seed", "subjects", "tasks"),
    )
    described = describe_settings(settings) | {k: getattr(args, k) for k in always}
    later = ("sessions", "picks", "mean_window", "atlas")
    described |= {key: getattr(args, key) for key in later if getattr(args, key)}
    return json.loads(json.dumps(described, default=str))


def _spread(run: Runner, work: Callable[[Any], Any], jobs: list[Any]) -> Iterator[Any]:
    for job, value, error in run(partial(_call, work), jobs):
        if error is None:
            yield value
        else:
            complain(f"error: {job.source}: {error}")


def _call(work: Callable[[Any], Any], job: Any, notes: list[str]) -> Any:
    return work(job)


def _show(study: ml.Study, settings: Settings) -> int:
    for line in in_flags(repr(study)).splitlines():
        say(line)
    with collect_notes():
        lines = describe_files(study, settings.reading, settings.trigger_mask)
    for line in lines:
        say(in_flags(line))
    return 0


def _tell(result: ml.Comparison) -> None:
    for line in result.design.splitlines():
        say(line)
    failures = [f"subject {name} is left out. " for name in result.failed]
    for text in result.warnings:
        complain(
            f"{'error' if text.startswith(tuple(failures)) else 'warning'}: {text}"
        )
    for effect in result.values():
        say(effect.describe())
    for effect in (result.planned or {}).values():
        say(f"Planned: {effect.describe()}")
