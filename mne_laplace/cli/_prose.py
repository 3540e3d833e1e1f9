"""What the page of a comparison says in words and in code: the methods, and a script."""

import argparse
from collections.abc import Iterator
from pprint import pformat
from typing import Any

import mne

import mne_laplace as ml

from .._core import with_references
from .._version import __version__
from ..laplacian import METHODS
from ..studies import GROUP_SPACING
from ._plan import Plan
from ._settings import Settings
from ._subject import Subject

_CORRECTIONS = {
    "max": "the largest statistic",
    "cluster": "the largest cluster mass (Maris and Oostenveld, 2007)",
    "tfce": "threshold-free cluster enhancement (Smith and Nichols, 2009)",
}


def write_methods_of_study(
    subjects: dict[str, Subject], args: argparse.Namespace, maps: ml.EffectMaps
) -> str:
    """Return the paragraph for a paper, and after it the papers that it cites."""
    first = next(iter(subjects.values()))
    sentences = [
        f"For each of {len(subjects)} subjects, current source density was estimated "
        f"with {first.methods}."
    ]
    if args.filter:
        low, high = (f"{one:g} Hz" if one else "no limit" for one in args.filter)
        sentences.append(f"The data had been filtered from {low} to {high}.")
    if freedom := [one.quality["df"] for one in subjects.values() if one.quality["df"]]:
        sentences.append(
            f"One operator served all conditions of a subject, with {min(freedom):.1f} to "
            f"{max(freedom):.1f} effective degrees of freedom."
        )
    if args.find_bad:
        sentences.append(
            "Faulty electrodes were found automatically, and were repaired or "
            "estimated from the others."
        )
    if args.reject:
        sentences.append(
            f"Trials that swung by over {1e6 * args.reject:g} µV were dropped."
        )
    span = " from {:g} to {:g} s".format(*args.window) if args.window else ""
    if args.band:
        sentences.append(
            f"Power from {args.band[0]:g} to {args.band[1]:g} Hz was computed{span} by "
            "Welch's method, with Hann windows of up to 1 s, and was tested in decibels."
        )
    else:
        sentences.append(f"The trials of each condition were averaged{span}.")
    if args.sources:
        method = (
            "one LCMV beamformer for all conditions, with 5 % loading"
            if args.band
            else "eLORETA"
        )
        sentences.append(
            "Sources were estimated in the fsaverage head, on a grid of "
            f"{1e3 * GROUP_SPACING:g} mm, by {method}."
        )
    count = next(iter(maps.values())).n_permutations
    sentences += [
        f"Each effect was tested at every point with {count} flips of the signs of the "
        "subjects' residuals, and was corrected over all points by "
        f"{_CORRECTIONS[args.correction]}.",
        f"We used mne-laplace {__version__} and MNE-Python {mne.__version__} "
        "(Gramfort et al., 2013).",
    ]
    return with_references(" ".join(sentences))


def write_script(
    plan: Plan,
    design: dict[str, list[Any]],
    settings: Settings,
    reduction: dict[str, Any],
    options: dict[str, Any],
    args: argparse.Namespace,
) -> str:
    """Return a program that gives the numbers of the command."""
    files = {
        name: [list(map(str, paths)) for paths in cells.values()]
        for name, cells in plan.subjects.items()
    }
    reading = {
        "montage": None if settings.montage == "auto" else settings.montage,
        "by_order": settings.by_order or None,
        "drop": settings.drop or None,
        "types": settings.types or None,
        "bids": False if settings.no_bids else None,
    }
    lines = [
        "import mne_laplace as ml",
        "",
        f"files = {pformat(files, sort_dicts=False)}",
        f"design = {pformat(design, compact=True, sort_dicts=False)}",
        "",
        "def read(path):",
        f"    content = ml.read_eeg({_call('path', reading | settings.reader_options)})",
        "    for inst in content if isinstance(content, list) else [content]:",
        *(f"        {line}" for line in _preparation(settings)),
        "",
        "summaries = []",
        "for cells in files.values():",
        "    runs = {n: [x for f in fs for x in read(f)] for n, fs in enumerate(cells)}",
        "    insts = sum(runs.values(), [])",
        *(f"    {line}" for line in _operator(settings)),
    ]
    given = "runs, laplacian"
    if args.sources:
        lines.append(
            f"    head = ml.make_template_forward(insts[0].info, spacing={GROUP_SPACING})"
        )
        given += ", forward=head"
    band = {"band": args.band}
    tested = options | {"correction": args.correction}
    lines += [
        f"    summaries.append(ml.summarize_subject({_call(given, reduction)}))",
        "data = [one for summary in summaries for one in summary.data]",
        f"maps = ml.map_effects({_call('data, design', tested | band)})",
        f"tests = ml.compare_conditions({_call('data, design', options | band)})",
    ]
    if args.sources:
        lines.append("stcs = [one for summary in summaries for one in summary.sources]")
        lines.append(
            f"sources = ml.map_effects({_call('stcs, design, src=head', tested)})"
        )
    return "\n".join(lines)


def _call(given: str, options: dict[str, Any]) -> str:
    named = [f"{key}={value!r}" for key, value in options.items() if value is not None]
    return ", ".join([given, *named])


def _preparation(settings: Settings) -> Iterator[str]:
    if settings.mark_bad:
        yield f"inst.info['bads'] = list({{*inst.info['bads'], *{settings.mark_bad!r}}})"
    if settings.scale != 1:
        yield "inst = inst if inst.preload else inst.load_data()"
        yield f"inst.apply_function(lambda x: {settings.scale!r} * x, picks='eeg')"
    yield (
        f"yield ml.filter_eeg(inst, {tuple(settings.filter)!r})"
        if settings.filter
        else "yield inst"
    )


def _operator(settings: Settings) -> Iterator[str]:
    method = METHODS[settings.method]
    options = dict(settings.options)
    if method.is_spline and settings.method != "spherical":
        options["kernel"] = settings.method
    if settings.find_bad and settings.method in ("grid", "hjorth"):
        yield "found = {n for one in insts for n in ml.find_bad_electrodes(one).names}"
        yield "for one in insts:"
        yield "    one.info['bads'] = list({*one.info['bads'], *found})"
    elif settings.find_bad:
        options["faults"] = "find"
    yield f"laplacian = ml.{method.builder}({_call('insts', options)})"
