"""The command for a group study, which passes its options to the library."""

import argparse
from collections.abc import Callable, Iterator
from functools import partial
from inspect import signature
from pathlib import Path
from typing import Any

import mne_laplace as ml

from .._core import Finding, as_finding, tell_once, workspace
from ..studies import (
    ComparisonResults,
    clear_store,
    describe_files,
    in_reading_order,
    study_fingerprint,
)
from ._messages import collect_notes, complain, in_flags, say, tell
from ._records import describe_settings
from ._settings import Settings
from ._workers import Runner, open_workers

# The options of `read_study`, and those that bear on the results besides the `Settings`.
_CHOICES = ("sessions", "tasks", "subjects", "factors", "covariates")
_SETTINGS = (
    *("window", "band", "picks", "mean_window", "sources", "atlas"),
    *("correction", "n_permutations", "seed", "no_pooled", "event_factors"),
    *("latency", "fraction", "region"),
)
_ANALYSES = (
    *("planned", "follow_ups", "latencies", "tests"),
    *("energy", "energy_effects", "sources"),
)


def run_compare(args: argparse.Namespace, out: Path, settings: Settings) -> int:
    """Reduce the subjects that need it, test the group, and return the exit code."""
    source = (args.design or args.dataset).expanduser().absolute()
    choice = {name: getattr(args, name) for name in _CHOICES}
    options = _arguments(args, settings)
    with collect_notes() as notes:
        study = ml.read_study(source, **choice)
    for note in notes:
        tell(note, "compare")
    if args.dry_run:
        return _show(study, settings)
    report = not args.no_report
    with workspace(out) as drafts:
        results = _describe_results(args, study, out, settings)
        results.check_early(is_power=bool(args.band), report=report)
        if args.overwrite:
            clear_store(out / "subjects")
        result = _compare(study, options, out / "subjects", args)
        _reword(result)
        _tell(result)
        with collect_notes() as notes:
            script = _write_script(source, choice, options, result)
            results.write(result, drafts, report, script)
    for note in notes:
        tell(note, "compare")
    say(f"Open {out / ('index.html' if report else 'effects.csv')}")
    return int(bool(result.failed))


def _compare(
    study: ml.Study, options: dict[str, Any], cache: Path, args: argparse.Namespace
) -> ml.Comparison:
    """Return the comparison, with the other libraries' warnings among its own."""
    heard: dict[str, list[Finding]] = {}
    with collect_notes() as notes, open_workers(args.n_jobs, args.scheduler) as run:
        workers = partial(_spread, run, heard)
        result = ml.compare_study(
            study, cache=cache, workers=workers, progress=say, **options
        )
    result.warnings += [note for note in notes if note not in result.warnings]
    result.warnings += tell_once(heard, "subject")
    return result


def _arguments(args: argparse.Namespace, settings: Settings) -> dict[str, Any]:
    """Return the keywords of `compare_study`."""
    reading = {
        "montage": settings.montage,
        "by_order": settings.by_order,
        "drop": settings.drop,
        "types": settings.types or None,
        "bids": not settings.no_bids,
    }
    region = args.region
    return {
        "events": args.events,
        "window": args.window and tuple(args.window),
        "band": args.band and tuple(args.band),
        **settings.trial_options,
        "ica": settings.ica and str(Path(settings.ica)),
        "event_factors": args.event_factors,
        "picks": args.picks,
        "mean_window": args.mean_window and tuple(args.mean_window),
        "latency": args.latency,
        "fraction": args.fraction,
        "region": region[0] if region and len(region) == 1 else region,
        "sources": args.sources,
        "atlas": args.atlas and str(args.atlas),
        "correction": args.correction,
        "n_permutations": args.n_permutations,
        "rng": args.seed,
        "method": settings.method,
        "pooled": not args.no_pooled,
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


def _write_script(
    source: Path, choice: dict[str, Any], options: dict[str, Any], result: ml.Comparison
) -> str:
    """Return a program that gives the numbers of the command, and names its analyses."""
    # A table that is a link lists its files from where the link lies.
    path = (
        source.resolve() if source.is_dir() else source.parent.resolve() / source.name
    )
    lines = ["import mne_laplace as ml", ""]
    for target, function, first, given in (
        ("study", ml.read_study, repr(str(path)), choice),
        ("maps", ml.compare_study, "study", options),
    ):
        lines += [f"{target} = ml.{function.__name__}(", f"    {first},"]
        lines += [f"    {k}={v!r}," for k, v in _changed(function, given).items()]
        lines.append(")")
    lines += [f"{name} = maps.{name}" for name in _ANALYSES if getattr(result, name)]
    return "\n".join(lines)


def _describe_results(
    args: argparse.Namespace, study: ml.Study, out: Path, settings: Settings
) -> ComparisonResults:
    own = {name: getattr(args, name) for name in (*_CHOICES, *_SETTINGS)}
    described = describe_settings(settings, **own)
    fingerprint = study_fingerprint(
        study, not settings.no_bids, settings.ica, described
    )
    inputs = [Path(settings.montage), *filter(None, [args.atlas])]
    return ComparisonResults.of(study, out, fingerprint, args.overwrite, inputs)


def _spread(
    run: Runner,
    heard: dict[str, list[Finding]],
    work: Callable[[Any], Any],
    jobs: list[Any],
) -> Iterator[Any]:
    """Do the library's jobs, and add each subject's warnings to the ``heard``."""
    for job, value, error, notes in run(partial(_call, work), jobs):
        heard.setdefault(job.subject, []).extend(notes)
        if error is None:
            yield value
        else:
            tell(error.within("{job}: {finding}", job=job.source), "compare", "error")


def _call(work: Callable[[Any], Any], job: Any, notes: list[Finding]) -> Any:
    return work(job)


def _show(study: ml.Study, settings: Settings) -> int:
    with collect_notes():  # The comparison itself tells each cause once.
        files = describe_files(study, settings.reading, settings.trigger_mask)
    opening = repr(study).splitlines()[:2]
    for line in (*opening, *study.problems, *study.remarks, *files):
        say(in_flags(line, "compare"))
    return 0


def _reword(result: ml.Comparison) -> None:
    """Put all messages of a result into the command's words."""
    word = partial(in_flags, command="compare")
    result.design = word(result.design)
    result.warnings = list(map(word, result.warnings))
    result.left_out = {name: word(why) for name, why in result.left_out.items()}
    for row in result.subjects:
        row["messages"] = word(row["messages"])


def _tell(result: ml.Comparison) -> None:
    for line in result.design.splitlines():
        say(line)
    for text in result.warnings:
        is_failure = as_finding(text).code == "subject-failed"
        complain(f"{'error' if is_failure else 'warning'}: {text}")
    analyses = [("Planned: ", result.planned)]
    analyses += [("Follow-up: ", pairs) for pairs in result.follow_ups.values()]
    for label, effects in [*analyses, ("", result.latencies), ("", result)]:
        for effect in in_reading_order(effects):
            say(label + effect.describe())
