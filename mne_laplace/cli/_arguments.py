"""The command line, and the settings that it asks for."""

import argparse
import math
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from .._version import __version__
from ._methods import METHODS


@dataclass(frozen=True)
class Settings:
    """Everything that bears on the results."""

    method: str = "spherical"
    options: dict[str, Any] = field(default_factory=dict)
    montage: str = "auto"
    mark_bad: list[str] = field(default_factory=list)
    pooled: bool = False
    events: list[str] | None = None
    window: tuple[float, float] = (-0.2, 0.8)
    by_order: bool = False
    find_bad: bool = False


def make_parser() -> argparse.ArgumentParser:
    """Return the parser of both subcommands."""
    parser = argparse.ArgumentParser(
        prog="mne-laplace",
        description="Turn EEG recordings into current source density (CSD).",
    )
    parser.add_argument(
        "--version", action="version", version=f"%(prog)s {__version__}"
    )
    commands = parser.add_subparsers(dest="command", required=True)
    run = commands.add_parser(
        "run",
        help="convert recordings",
        description="Write a CSD file and a report for each recording. Running the same "
        "command again does only what is missing.",
        allow_abbrev=False,
    )
    add = run.add_argument
    add("inputs", nargs="+", metavar="FILE", help="recordings, folders or patterns")
    add("--out", required=True, type=Path, metavar="DIR", help="the folder to write to")
    add(
        "--overwrite",
        action="store_true",
        help="compute again, and replace the results",
    )

    add = run.add_argument_group("electrodes").add_argument
    add("--montage", default="auto", help="a built-in montage or a position file")
    add("--by-order", action="store_true", help="place channels in the montage's order")
    add("--find-bad", action="store_true", help="find bad electrodes, and mark them")
    add("--mark-bad", nargs="+", default=[], metavar="NAME", help="bad channels")
    add("--bads", choices=("estimate", "drop", "raise"), help="their fate (estimate)")

    add = run.add_argument_group("Laplacian").add_argument
    add(
        "--method",
        choices=METHODS,
        default="spherical",
        metavar="NAME",
        help="%(choices)s (spherical)",
    )
    add("--stiffness", type=float, metavar="M", help="a spline's order (3)")
    add("--n-legendre-terms", type=int, metavar="N", help="cut the spherical series")
    add("--surface", choices=("sphere", "ellipsoid"), help="the scalp (sphere)")
    add("--edges", choices=("one_sided", "along", "drop"), help="of a grid (one_sided)")
    add("--neighbors", choices=("small", "large"), help="Hjorth's (small)")

    group = run.add_argument_group(
        "smoothing", "By default GCV chooses it for each recording."
    )
    add = group.add_mutually_exclusive_group().add_argument
    add("--lambda2", type=float, help="a fixed smoothing")
    add("--df", type=float, help="fixed degrees of freedom")
    add("--pooled", action="store_true", help="let GCV choose one for all recordings")
    group.add_argument(
        "--demean",
        action="store_true",
        default=None,
        help="GCV ignores channel means in epochs and averages too",
    )

    add = run.add_argument_group("averages in the report").add_argument
    add(
        "--events",
        nargs="*",
        metavar="NAME",
        help="annotations, trigger codes or conditions; all if none is named",
    )
    add(
        "--window",
        nargs=2,
        type=float,
        metavar=("TMIN", "TMAX"),
        help="in seconds around each event (-0.2 0.8)",
    )

    add = run.add_argument_group("workers").add_mutually_exclusive_group().add_argument
    add(
        "--n-jobs",
        type=int,
        default=1,
        metavar="N",
        help="processes; -1 for every core",
    )
    add(
        "--scheduler",
        metavar="ADDRESS",
        help="a Dask cluster that shares these folders",
    )

    demo = commands.add_parser("demo", help="convert a simulated recording")
    demo.add_argument(
        "--out",
        type=Path,
        default=Path("mne-laplace-demo"),
        metavar="DIR",
        help="the folder to write to (%(default)s)",
    )
    demo.add_argument(
        "--overwrite", action="store_true", help="replace an earlier demo"
    )
    return parser


def read_settings(
    parser: argparse.ArgumentParser, args: argparse.Namespace
) -> Settings:
    """Return the settings, or exit if they contradict each other."""
    flags = sorted({name for method in METHODS.values() for name in method.options})
    options = {name: vars(args)[name] for name in flags if vars(args)[name] is not None}
    for name in options:
        takers = [key for key, method in METHODS.items() if name in method.options]
        if args.method not in takers:
            parser.error(
                f"--{name.replace('_', '-')} needs --method {' or '.join(takers)}"
            )
    if args.pooled and not METHODS[args.method].is_spline:
        parser.error(
            f"--pooled shares a spline's lambda2, and --method {args.method} has none. "
            "To share an adaptive Laplacian, pass a list to make_adaptive_laplacian"
        )
    if args.window and args.events is None:
        parser.error("--window needs --events")
    tmin, tmax = args.window or Settings.window
    if not -math.inf < tmin < tmax < math.inf:
        parser.error("--window takes the earlier time first")
    if args.by_order and args.montage == "auto":
        parser.error("--by-order needs --montage")
    if args.n_jobs == 0:
        parser.error("--n-jobs cannot be 0")
    montage = Path(args.montage).expanduser()
    return Settings(
        args.method,
        options,
        str(montage.resolve()) if montage.is_file() else args.montage,
        sorted(args.mark_bad),
        args.pooled,
        args.events,
        (tmin, tmax),
        args.by_order,
        args.find_bad,
    )
