"""The settings that a command line asks for, and their checks."""

import argparse
import math
from dataclasses import dataclass, field, fields, replace
from pathlib import Path
from typing import Any

from ..laplacian import METHOD_OPTIONS, METHODS
from ..studies import MOST_PERMUTATIONS
from ._arguments import USUAL_FRACTION, USUAL_REACH
from ._fiducials import read_fiducials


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
    drop: list[str] = field(default_factory=list)
    types: dict[str, str] = field(default_factory=dict)
    reader_options: dict[str, Any] = field(default_factory=dict)
    no_bids: bool = False
    scale: float = 1.0
    filter: tuple[float | None, float | None] | None = None
    bids_derivatives: bool = False
    baseline: Any = "auto"
    reject: float | None = None
    ica: str | None = None
    resample: float | None = None
    event_column: str | None = None
    trigger_mask: int | None = None
    query: str | None = None

    @property
    def reading(self) -> Any:
        """The options that say how a file is read."""
        from ..studies import Reading

        shared = {one.name for one in fields(Reading)} & vars(self).keys()
        return Reading(bids=not self.no_bids, **{k: getattr(self, k) for k in shared})

    @property
    def trial_options(self) -> dict[str, Any]:
        """The library's arguments for cutting trials, but for events, window and ICA."""
        return {
            "baseline": self.baseline,
            "reject": self.reject,
            "sfreq": self.resample,
            "event_column": self.event_column,
            "trigger_mask": self.trigger_mask,
            "query": self.query,
        }


def read_settings(
    parser: argparse.ArgumentParser, args: argparse.Namespace
) -> Settings:
    """Return the settings, or exit if they contradict each other."""
    options = _read_method_options(parser, args)
    if args.window and args.events is None:
        parser.error("--window needs --events")
    if args.bids_derivatives and args.no_bids:
        parser.error("--bids-derivatives cannot go with --no-bids")
    return replace(
        read_recording_settings(parser, args),
        method=args.method,
        options=options,
        pooled=args.pooled,
        bids_derivatives=args.bids_derivatives,
    )


def _read_method_options(
    parser: argparse.ArgumentParser, args: argparse.Namespace
) -> dict[str, Any]:
    given = {name: value for name, value in vars(args).items() if value is not None}
    options = {name: given[name] for name in METHOD_OPTIONS if name in given}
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
    if args.n_jobs == 0:
        parser.error("--n-jobs cannot be 0")
    return options


def read_compare_settings(
    parser: argparse.ArgumentParser, args: argparse.Namespace
) -> Settings:
    """Return the settings of ``compare``, or exit if its options contradict each other."""
    if (args.dataset is None) == (args.design is None):
        parser.error("compare needs a BIDS data set or --design, and not both")
    if args.out is None and not args.dry_run:
        parser.error("compare needs --out, or --dry-run")
    if not 1 <= args.n_permutations <= MOST_PERMUTATIONS:
        parser.error(f"--n-permutations must lie between 1 and {MOST_PERMUTATIONS:,}")
    if args.seed < 0:
        parser.error("--seed must not be negative")
    _check_band(parser, args)
    _check_file(parser, args, "atlas")
    if args.fraction != USUAL_FRACTION and args.latency not in ("area", "onset"):
        parser.error("--fraction needs --latency area or onset")
    if args.fraction >= 1:
        parser.error("--fraction must lie between 0 and 1")
    options = _read_method_options(parser, args)
    return replace(
        read_recording_settings(parser, args), method=args.method, options=options
    )


def _check_file(
    parser: argparse.ArgumentParser, args: argparse.Namespace, name: str
) -> None:
    if path := getattr(args, name):
        setattr(args, name, path.expanduser().absolute())
        if not getattr(args, name).is_file():
            parser.error(f"--{name.replace('_', '-')}: there is no file {path}")


def _check_band(parser: argparse.ArgumentParser, args: argparse.Namespace) -> None:
    if args.band and args.band[0] >= args.band[1]:
        parser.error("--band takes the lower frequency first")


def read_recording_settings(
    parser: argparse.ArgumentParser, args: argparse.Namespace
) -> Settings:
    """Return the settings for reading and averaging, which all subcommands share."""
    tmin, tmax = args.window or Settings.window
    if not -math.inf < tmin < tmax < math.inf:
        parser.error("--window takes the earlier time first")
    if args.by_order and args.montage == "auto":
        parser.error("--by-order needs --montage")
    low, high = args.filter or (None, None)
    if args.filter and not (low < high if low and high else low or high):
        parser.error("--filter takes the lower frequency first, and at most one 'none'")
    if args.out and args.out.expanduser().is_file():
        parser.error(f"--out must be a folder, but {args.out} is a file")
    montage = Path(args.montage).expanduser()
    return Settings(
        montage=str(montage.resolve()) if montage.is_file() else args.montage,
        mark_bad=sorted(args.mark_bad),
        events=args.events,
        window=(tmin, tmax),
        by_order=args.by_order,
        find_bad=args.find_bad,
        drop=sorted(args.drop),
        types=dict(args.set_type),
        reader_options=dict(args.reader_option),
        no_bids=args.no_bids,
        scale=args.scale,
        filter=args.filter and (low, high),
        baseline=args.baseline,
        reject=args.reject,
        ica=args.ica and str(args.ica.expanduser()),
        resample=args.resample,
        event_column=args.event_column,
        trigger_mask=args.trigger_mask,
        query=args.query,
    )


def read_locate_settings(
    parser: argparse.ArgumentParser, args: argparse.Namespace
) -> Settings:
    """Return the settings of ``locate``, or exit if its options contradict each other."""
    if args.window is None and not (args.spikes or args.band):
        parser.error("locate needs --window, or --spikes, or --band")
    _check_band(parser, args)
    if args.n_foci == "auto":
        args.n_foci = None
    for name in ("spikes", "n_foci", "symmetric", "noise_cov", "atlas"):
        if args.band and getattr(args, name):
            parser.error(f"--{name.replace('_', '-')} cannot go with --band")
    if args.fiducials and (args.mri is None or args.forward):
        parser.error("--fiducials needs --mri, and cannot go with --forward")
    if args.mri and args.subjects_dir:
        parser.error(
            "--mri shows the scanner's frame, and --subjects-dir MNI's. Give one"
        )
    if args.symmetric and (args.n_foci or 2) % 2 and args.n_foci > 1:
        parser.error("--symmetric fits pairs, so --n-foci must be even")
    if args.reach != USUAL_REACH and not args.spikes:
        parser.error("--reach needs --spikes")
    if args.sources != "brain" and args.forward:
        parser.error("--sources cannot go with --forward, which has its own")
    if args.sources not in ("brain", "cortex"):
        args.sources = Path(args.sources)
        _check_file(parser, args, "sources")
    for name in ("forward", "mri", "atlas", "noise_cov"):
        _check_file(parser, args, name)
    if args.fiducials:
        try:
            args.fiducials = read_fiducials(args.fiducials)
        except (ValueError, OSError) as error:
            parser.error(f"--fiducials: {error}")
    return read_recording_settings(parser, args)
