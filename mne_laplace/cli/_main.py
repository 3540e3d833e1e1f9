"""The entry point, which turns every failure into one line and an exit code."""

import argparse
import atexit
import gc
import signal
import threading
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager
from pathlib import Path

from .._core import second_process
from ._arguments import make_parser
from ._settings import (
    Settings,
    read_compare_settings,
    read_locate_settings,
    read_settings,
)

# What the second process imports while the first one computes.
_FOR_FIGURES = ("matplotlib.pyplot", "mne.viz.topomap")
_PAGES = {"run": "mne_laplace.viz._report", "compare": "mne_laplace.viz._study_report"}


def main(argv: Sequence[str] | None = None) -> int:
    """Run the command.

    Parameters
    ----------
    argv : list of str | None
        The arguments. By default, those of the process.

    Returns
    -------
    code : int
        0 on success, 1 if any input failed, and 130 after an interruption. Wrong
        options exit with 2.
    """
    if argv is None:
        _collect_garbage_less_often()
    parser = make_parser()
    args = parser.parse_args(argv)
    readers = {
        "run": read_settings,
        "locate": read_locate_settings,
        "compare": read_compare_settings,
    }
    settings = readers[args.command](parser, args) if args.command in readers else None
    with ExitStack() as stack:
        if argv is None and _draws_here(args):
            stack.enter_context(second_process(*_FOR_FIGURES, _PAGES[args.command]))
        return _execute(parser, args, settings)


def _draws_here(args: argparse.Namespace) -> bool:
    """Say whether this process will draw pages that a second one can help with."""
    if args.command == "run":
        return not (args.no_report or args.scheduler) and args.n_jobs == 1
    return args.command == "compare" and not (args.no_report or args.dry_run)


def _execute(
    parser: argparse.ArgumentParser, args: argparse.Namespace, settings: Settings | None
) -> int:
    # Imported late, so that --help and wrong options need not wait for MNE.
    from ._messages import complain, in_flags, tell
    from ._values import check_values

    try:
        check_values(settings or Settings(), args.command)
    except (ValueError, TypeError) as error:
        parser.error(in_flags(error, args.command))

    out = (args.out or Path()).expanduser().absolute()
    try:
        with _interrupt_on_termination():
            return _dispatch(args, out, settings)
    except KeyboardInterrupt:
        complain("interrupted. Run the same command again to do what is missing.")
        return 130
    except Exception as error:
        tell(error, args.command, "error")
        return 1


def _collect_garbage_less_often() -> None:
    """Save a tenth of the time, in a process that is the command's own.

    Imports and figures make a million small objects, which Python would search for cycles
    after every 700 new ones, and once more on its way out.
    """
    gc.set_threshold(50_000)
    atexit.register(gc.freeze)


def _dispatch(args: argparse.Namespace, out: Path, settings: Settings | None) -> int:
    """Run a subcommand, and import only what that one needs."""
    if settings is None:
        from ._demo import run_demo

        return run_demo(out, args.overwrite)
    if args.command == "compare":
        from ._compare import run_compare

        return run_compare(args, out, settings)
    if args.command == "locate":
        from ._locate import run_locate

        return run_locate(args, out, settings)
    from ._inputs import find_inputs
    from ._study import run_study

    inputs = find_inputs(args.inputs, out, {"sub": args.subjects, "task": args.tasks})
    return run_study(
        inputs,
        out,
        settings,
        args.overwrite,
        args.n_jobs,
        args.scheduler,
        not args.no_report,
    )


@contextmanager
def _interrupt_on_termination() -> Iterator[None]:
    """Clean up when a batch system ends the job, as after Ctrl-C."""
    if threading.current_thread() is not threading.main_thread():
        yield
        return
    previous = signal.signal(signal.SIGTERM, signal.default_int_handler)
    try:
        yield
    finally:
        signal.signal(signal.SIGTERM, previous)
