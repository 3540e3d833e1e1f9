"""The options that several subcommands share, and the types of their values."""

import argparse
import ast
import json
import math
from collections.abc import Callable
from pathlib import Path
from typing import Any

from ..laplacian import METHODS


def finite(low: float = -math.inf, *, strict: bool = False) -> Callable[[str], float]:
    """Return a converter to finite numbers with a lower limit."""

    def number(text: str) -> float:
        value = float(text)
        if not math.isfinite(value) or value < low or (strict and value == low):
            limit = f"{'above' if strict else 'at least'} {low:g}"
            raise argparse.ArgumentTypeError(
                f"must be {limit if low > -math.inf else 'finite'}, got {text}"
            )
        return value

    return number


def _frequency(text: str) -> float | None:
    return None if text.lower() == "none" else finite(0)(text) or None


def amplitude(text: str) -> float:
    """Return volts. Nobody rejects under 0.1 µV, so such a number is in volts already."""
    value = finite(0, strict=True)(text)
    return value if value < 0.1 else 1e-6 * value


def _pair(text: str) -> tuple[str, str]:
    name, _, value = text.rpartition("=")
    if not name or not value:
        raise argparse.ArgumentTypeError(f"expected NAME=VALUE, got {text!r}")
    return name, value


def _option(text: str) -> tuple[str, Any]:
    name, value = _pair(text)
    try:
        # Whatever a record cannot hold stays text.
        return name, json.loads(
            json.dumps(
                ast.literal_eval(
                    value.capitalize() if value in ("true", "false") else value
                )
            )
        )
    except (ValueError, SyntaxError, TypeError):
        return name, value


def add_recording_options(parser: argparse.ArgumentParser) -> None:
    """Add the options that say how a recording is read and prepared."""
    many: dict[str, Any] = {"nargs": "+", "action": "extend", "default": []}
    add = parser.add_argument_group("reading").add_argument
    add(
        "--reader-option",
        type=_option,
        metavar="NAME=VALUE",
        help="for MNE's reader",
        **many,
    )
    add("--no-bids", action="store_true", help="ignore the sidecars of a BIDS data set")
    add(
        "--scale",
        type=finite(0, strict=True),
        default=1.0,
        metavar="X",
        help="a factor that brings the EEG to volts",
    )
    add(
        "--filter",
        nargs=2,
        type=_frequency,
        metavar=("LOW", "HIGH"),
        help="a pass band in Hz; 'none' leaves a side open",
    )

    add = parser.add_argument_group("electrodes").add_argument
    add("--montage", default="auto", help="a built-in montage or a position file")
    add("--by-order", action="store_true", help="place channels in the montage's order")
    add("--drop", metavar="NAME", help="channels to remove", **many)
    add("--set-type", type=_pair, metavar="NAME=TYPE", help="such as Fp1=eog", **many)
    add("--find-bad", action="store_true", help="repair or leave out bad electrodes")
    add("--mark-bad", metavar="NAME", help="bad channels", **many)


def add_laplacian_options(parser: argparse.ArgumentParser, pools: bool) -> None:
    """Add the options of the operator, for a command that ``pools`` by default or not."""
    add = parser.add_argument_group("Laplacian").add_argument
    add(
        "--bads",
        choices=("estimate", "drop", "raise"),
        help="the fate of bad channels (estimate)",
    )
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

    whose = "the whole study" if pools else "each recording"
    group = parser.add_argument_group(
        "smoothing", f"By default GCV chooses it for {whose}."
    )
    add = group.add_mutually_exclusive_group().add_argument
    add("--lambda2", type=float, help="a fixed smoothing")
    add("--df", type=float, help="fixed degrees of freedom")
    add("--pooled", action="store_true", help="let GCV choose one for all recordings")
    if pools:
        add("--no-pooled", action="store_true", help="let it choose for each subject")
    group.add_argument(
        "--demean",
        action="store_true",
        default=None,
        help="GCV ignores channel means in epochs and averages too",
    )


def add_workers(parser: argparse.ArgumentParser) -> None:
    add = (
        parser.add_argument_group("workers").add_mutually_exclusive_group().add_argument
    )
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


def add_output(
    add: Callable[..., Any], overwrite: str, no_report: str | None, **out: Any
) -> None:
    """Add --out, and the two flags that go with it, each with a command's own help."""
    shown = " (%(default)s)" if "default" in out else ""
    add("--out", type=Path, metavar="DIR", help=f"the folder to write to{shown}", **out)
    add("--overwrite", action="store_true", help=overwrite)
    if no_report:
        add("--no-report", action="store_true", help=f"write {no_report}")


def add_selection(add: Callable[..., Any], *flags: str) -> None:
    for flag in flags:
        add(flag, nargs="+", default=[], metavar="LABEL", help="only these")


def add_band(add: Callable[..., Any], purpose: str) -> None:
    add(
        "--band",
        nargs=2,
        type=finite(0, strict=True),
        metavar=("LOW", "HIGH"),
        help=purpose,
    )


def _mask(text: str) -> int:
    value = int(text, 0)
    if not 0 < value < 2**32:
        raise argparse.ArgumentTypeError(
            f"must be a positive number of 32 bits, got {text}"
        )
    return value


class _Baseline(argparse.Action):
    """Reads two times, of which either may be "none", or the one word "none" or "auto"."""

    def __call__(self, parser: Any, args: Any, words: Any, flag: Any = None) -> None:
        words = [word.lower() for word in words]
        if words in (["none"], ["auto"]):
            args.baseline = None if words == ["none"] else "auto"
            return
        try:
            start, stop = (None if one == "none" else finite()(one) for one in words)
        except (ValueError, argparse.ArgumentTypeError):
            parser.error("--baseline takes two times in seconds, or 'none'")
        if start is not None and stop is not None and start > stop:
            parser.error("--baseline takes the earlier time first")
        args.baseline = start, stop


def add_trial_options(
    parser: argparse.ArgumentParser, events: str, window: str, may_be_all: bool = False
) -> None:
    """Add the options that say how trials are cut, with a command's own help for two."""
    add = parser.add_argument_group("trials").add_argument
    add(
        "--events",
        nargs="*" if may_be_all else "+",
        metavar="NAME",
        help=f"{events}; move=T1,T2 pools two",
    )
    add("--window", nargs=2, type=float, metavar=("TMIN", "TMAX"), help=window)
    add(
        "--baseline",
        nargs="+",
        action=_Baseline,
        default="auto",
        metavar="T",
        help="two times in seconds, or 'none' (the 0.2 s before event and response)",
    )
    add(
        "--reject",
        type=amplitude,
        metavar="UV",
        help="drop trials whose peak-to-peak amplitude exceeds this, in µV",
    )
    add(
        "--ica",
        type=Path,
        metavar="FILE",
        help="remove what this saved ICA excludes, such as {folder}/{name}-ica.fif",
    )
    add(
        "--resample",
        type=finite(0, strict=True),
        metavar="HZ",
        help="the rate of the trials (the lowest among the recordings)",
    )
    add(
        "--event-column",
        metavar="NAME",
        help="name the events by this column of events.tsv, or of the metadata",
    )
    add(
        "--query",
        metavar="TEXT",
        help='keep the trials whose metadata or events.tsv meet this, such as "rt < 0.8"',
    )
    add(
        "--trigger-mask",
        type=_mask,
        metavar="N",
        help="the bits of the trigger channel that hold the codes, such as 255",
    )
