"""The subcommands, and the options of each."""

import argparse
from pathlib import Path
from typing import Any

from .._version import __version__
from ._options import (
    add_band,
    add_laplacian_options,
    add_output,
    add_recording_options,
    add_selection,
    add_trial_options,
    add_workers,
    finite,
)

_AGAIN = "compute again, and replace the results"
# The library's defaults, which a record must name. A test holds them equal.
USUAL_REACH = 0.05
USUAL_FRACTION = 0.5


class Parser(argparse.ArgumentParser):
    """A parser that tells which flags it has."""

    @property
    def flags(self) -> dict[str, argparse.Action]:
        """What each flag takes."""
        return {flag: one for one in self._actions for flag in one.option_strings}


def _add_run(commands: Any) -> None:
    run = commands.add_parser(
        "run",
        help="convert recordings",
        description="Write a CSD file and a report for each recording. Running the same "
        "command again does only what is missing.",
        allow_abbrev=False,
    )
    add = run.add_argument
    add("inputs", nargs="+", metavar="FILE", help="recordings, folders or patterns")
    add_output(add, _AGAIN, "no page and no movie", required=True)
    add_recording_options(run)

    add = run.add_argument_group("BIDS").add_argument
    add_selection(add, "--subjects", "--tasks")
    add("--bids-derivatives", action="store_true", help="write a derivative data set")

    add_laplacian_options(run, pools=False)

    add_trial_options(
        run,
        "what to average for the report, or all if none is named",
        "in seconds around each event (-0.2 0.8)",
        may_be_all=True,
    )
    add_workers(run)


def _add_compare(commands: Any) -> None:
    compare = commands.add_parser(
        "compare",
        help="test and map the effects of a group study",
        description="Reduce each subject to a map for each condition, and test every "
        "effect. Running the same command again reuses the subjects that have not changed.",
        allow_abbrev=False,
    )
    add = compare.add_argument
    add("dataset", nargs="?", type=Path, metavar="BIDS", help="a BIDS data set")
    add(
        "--design",
        type=Path,
        metavar="FILE",
        help="or a table with the columns file and subject, and any factors",
    )
    add_output(add, _AGAIN, "the tables, and no page")
    add(
        "--dry-run",
        action="store_true",
        help="show the design, its problems and each file's events, and do no more",
    )
    add_trial_options(
        compare,
        "the conditions, or none for resting recordings; one alone is tested against zero",
        "in seconds around each event (-0.2 0.8, or for --band its duration)",
    )
    add = compare.add_argument_group("what is compared").add_argument
    add_band(add, "compare the power between these frequencies in Hz, and no averages")
    add("--sources", action="store_true", help="compare on the template brain too")
    add(
        "--factors",
        nargs="*",
        metavar="COLUMN",
        help="the columns whose levels are compared; eyes=open,closed orders them",
    )
    add(
        "--event-factors",
        nargs="+",
        metavar="NAME",
        help="a factor for each tag of --events such as con/left",
    )
    add(
        "--covariates",
        nargs="+",
        metavar="COLUMN",
        help="the columns whose trend is tested",
    )
    add_selection(add, "--subjects", "--tasks", "--sessions")
    add = compare.add_argument_group("tests").add_argument
    add(
        "--picks",
        nargs="+",
        metavar="NAME",
        help="electrodes for a planned test; Cz+Pz is a mean, and C3-C4 a difference",
    )
    add(
        "--mean-window",
        nargs=2,
        type=float,
        metavar=("A", "B"),
        help="seconds whose mean the planned test takes (all after the event)",
    )
    add(
        "--latency",
        choices=("area", "peak", "onset"),
        help="compare latencies in --mean-window, at --picks or of the surface energy",
    )
    add(
        "--fraction",
        type=finite(0, strict=True),
        default=USUAL_FRACTION,
        metavar="X",
        help="of the area, or for the onset of the peak (%(default)s)",
    )
    add(
        "--region",
        nargs="+",
        metavar="NAME",
        help="of the surface energy: such as left-posterior, or electrodes (all)",
    )
    add("--atlas", type=Path, metavar="FILE", help="regions in MNI152, for --sources")
    add(
        "--correction",
        choices=("max", "cluster", "tfce"),
        default="max",
        help="over places and times (max)",
    )
    add(
        "--n-permutations",
        type=int,
        default=1000,
        metavar="N",
        help="sign-flip permutations (1000)",
    )
    add("--seed", type=int, default=0, metavar="N", help="of the permutations (0)")
    add_recording_options(compare)
    add_laplacian_options(compare, pools=True)
    add_workers(compare)


def _add_locate(commands: Any) -> None:
    locate = commands.add_parser(
        "locate",
        help="find the sources of a response",
        description="Write images of the sources, a table of foci and a report.",
        allow_abbrev=False,
    )
    add = locate.add_argument
    add(
        "input",
        type=Path,
        metavar="FILE",
        help="a continuous, epoched or averaged recording",
    )
    add_trial_options(
        locate,
        "annotations, trigger codes or conditions",
        "the response, in seconds after each event; not for --spikes or rest",
    )
    add(
        "--spikes",
        action="store_true",
        help="align the events with each other, and follow their focus",
    )
    add(
        "--reach",
        type=finite(0),
        default=USUAL_REACH,
        metavar="S",
        help="the seconds by which --spikes may move a mark; 0 keeps them (%(default)s)",
    )
    add(
        "--n-foci",
        type=lambda text: int(text) if text.isdecimal() else text,
        choices=(*range(1, 9), "auto"),
        metavar="N",
        help="1 to 8 (auto: as many as the data support)",
    )
    add_band(add, "image this band's power: in two --events, or in a resting recording")
    add("--symmetric", action="store_true", help="fit pairs that mirror each other")
    unpaged = "the images and tables, and no page"
    add_output(add, _AGAIN, unpaged, default=Path("mne-laplace-sources"))
    add = locate.add_argument_group("head and noise").add_argument
    add(
        "--forward",
        type=Path,
        metavar="FILE",
        help="a model with a volume grid (the template head)",
    )
    add(
        "--mri",
        type=Path,
        metavar="FILE",
        help="the subject's T1, to fit a head to and to draw on",
    )
    add(
        "--sources",
        default="brain",
        metavar="WHERE",
        help="brain, cortex, or a mask: on --mri, or else in MNI152 (brain)",
    )
    add(
        "--fiducials",
        nargs="+",
        metavar="MM",
        help="x y z of the LPA, the nasion and the RPA in --mri, or a JSON file of them",
    )
    add(
        "--subjects-dir",
        type=Path,
        metavar="DIR",
        help="FreeSurfer's folder, for the MNI coordinates of --forward",
    )
    add(
        "--atlas",
        type=Path,
        metavar="FILE",
        help="a volume of regions in MNI152, or the subject's aseg.mgz",
    )
    add(
        "--atlas-frame",
        choices=("auto", "mni152", "mni305", "scanner"),
        default="auto",
        help="the frame of --atlas (auto)",
    )
    add(
        "--noise-cov",
        "--cov",
        type=Path,
        metavar="FILE",
        help="a noise covariance (estimated from the recording)",
    )
    add_recording_options(locate)


def make_commands() -> tuple[Parser, dict[str, Parser]]:
    """Return the parser of the whole command line, and that of each subcommand."""
    parser = Parser(
        prog="mne-laplace",
        description="Turn EEG recordings into current source density (CSD).",
    )
    parser.add_argument(
        "--version", action="version", version=f"%(prog)s {__version__}"
    )
    commands = parser.add_subparsers(dest="command", required=True)
    _add_run(commands)
    _add_compare(commands)
    _add_locate(commands)
    demo = commands.add_parser("demo", help="convert a simulated recording")
    folder = Path("mne-laplace-demo")
    add_output(demo.add_argument, "replace an earlier demo", None, default=folder)
    return parser, commands.choices


def make_parser() -> argparse.ArgumentParser:
    """Return the parser of all subcommands."""
    return make_commands()[0]
