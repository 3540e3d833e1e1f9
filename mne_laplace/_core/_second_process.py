"""A second process that takes on some of a command's jobs, such as its figures.

It only ever saves time. Whatever it has not begun, fails at or would warn of is done by
the process that needs the result.
"""

import os
import pickle
import subprocess
import sys
import warnings
from collections.abc import Callable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from functools import partial
from importlib import import_module
from typing import Any, TypeVar

Value = TypeVar("Value")

_SUBMIT: ContextVar[Callable[[Any], Future[Any]] | None] = ContextVar(
    "submit", default=None
)


def later(job: Callable[[], Value]) -> Callable[[], Value]:
    """Offer a job to the `second_process`, and return a function that gives its result.

    That process works from the first job on, so ask for the last one first.
    """
    if (submit := _SUBMIT.get()) is None:
        return job
    future = submit(job)

    def result() -> Value:
        is_undone = future.cancel() or future.exception() or future.result() is None
        return job() if is_undone else future.result()

    return result


@contextmanager
def second_process(*modules: str) -> Iterator[None]:
    """Keep one for a block, if there is a second core. It begins with some imports."""
    affinity = getattr(os, "sched_getaffinity", lambda _: range(os.cpu_count() or 1))
    if len(affinity(0)) < 2 or not sys.executable:
        yield
        return
    # Unlike a fork it is safe on every system, and it does not run the user's script again.
    process = subprocess.Popen(
        [sys.executable, "-P", "-c", f"from {__name__} import _serve; _serve()"],
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        stderr=subprocess.DEVNULL,
        env=os.environ
        | {"PYTHONPATH": os.pathsep.join(sys.path), "MPLBACKEND": "agg"}
        | {"OMP_NUM_THREADS": "1", "OPENBLAS_NUM_THREADS": "1"},
    )
    queue = ThreadPoolExecutor(1)
    token = _SUBMIT.set(lambda job: queue.submit(_ask, process, job))
    try:
        later(partial(_load, modules))
        yield
    finally:
        _SUBMIT.reset(token)
        process.kill()
        queue.shutdown(cancel_futures=True)
        with suppress(OSError, ValueError):  # Half a job may still be in the pipe.
            process.communicate()


def _ask(process: Any, job: Any) -> Any:
    process.stdin.write(pickle.dumps(job))
    process.stdin.flush()
    return pickle.load(process.stdout)


def _load(modules: tuple[str, ...]) -> None:
    for name in modules:
        import_module(name)


def _serve() -> None:
    """Answer each job with its result or with None, until the first process has ended."""
    import gc

    gc.set_threshold(50_000)  # as in the command
    answers = os.fdopen(os.dup(1), "wb")
    os.dup2(2, 1)  # Nothing that is printed may get among them.
    while True:
        job = pickle.load(sys.stdin.buffer)
        result = None
        with suppress(Exception), warnings.catch_warnings(record=True) as heard:
            warnings.simplefilter("always")
            result = job()
        answers.write(pickle.dumps(None if heard else result))
        answers.flush()
