"""Running jobs here, in several processes, or on a Dask cluster."""

import importlib
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import partial
from typing import Any, TypeAlias

from ._job import Job, Outcome, attempt
from ._messages import describe, say

Runner: TypeAlias = Callable[[Any, list[Job]], Iterator[Outcome]]


@contextmanager
def open_workers(n_jobs: int, scheduler: str | None) -> Iterator[Runner]:
    """Yield a function that does some work on jobs, and yields outcomes as they come."""
    if scheduler is not None:
        with _need("distributed", "--scheduler").Client(
            scheduler, timeout=10, set_as_default=False
        ) as client:
            yield partial(_run_on_cluster, client)
    elif n_jobs == 1:
        yield _run_here
    else:
        yield partial(_run_in_processes, _need("joblib", "--n-jobs"), n_jobs)


def _need(module: str, option: str) -> Any:
    try:
        return importlib.import_module(module)
    except ImportError as error:
        raise ImportError(
            f"{option} needs {module}. Install it with: pip install {module}"
        ) from error


def _run_here(work: Any, jobs: list[Job]) -> Iterator[Outcome]:
    for job in jobs:
        say(f"Reading {job.source}")
        yield attempt(work, job)


def _run_in_processes(
    joblib: Any, n_jobs: int, work: Any, jobs: list[Job]
) -> Iterator[Outcome]:
    parallel = joblib.Parallel(n_jobs, return_as="generator_unordered", batch_size=1)
    yield from parallel(joblib.delayed(attempt)(work, job) for job in jobs)


def _run_on_cluster(client: Any, work: Any, jobs: list[Job]) -> Iterator[Outcome]:
    from distributed import as_completed

    futures = {
        client.submit(partial(attempt, work, job), pure=False): job for job in jobs
    }
    for future in as_completed(futures, loop=client.loop):
        try:
            outcome = future.result()
        except Exception as error:  # a worker died, or lacks this package
            outcome = Outcome(futures[future], None, describe(error))
        yield outcome
