"""Running jobs here, in several processes, or on a Dask cluster."""

import gc
import os
import threading
import time
from collections import deque
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import partial
from typing import Any, TypeAlias

from .._core import Refusal, as_finding, import_extra
from ._job import Job, JobResult, attempt
from ._messages import say

Runner: TypeAlias = Callable[[Any, list[Job]], Iterator[JobResult]]

_KILLED = Refusal(
    "worker-killed",
    "The process that worked on it was killed, or crashed.",
    "If memory ran out, lower `n_jobs`.",
    RuntimeError,
)


@contextmanager
def open_workers(n_jobs: int, scheduler: str | None) -> Iterator[Runner]:
    """Yield a function that does some work on jobs, and yields results as they come."""
    if scheduler is not None:
        with import_extra("distributed", "cluster", "--scheduler").Client(
            scheduler, timeout=10, set_as_default=False
        ) as client:
            yield partial(_run_on_cluster, client)
    elif n_jobs == 1:
        yield _run_here
    else:
        count = import_extra("joblib", "cluster", "--n-jobs").effective_n_jobs(n_jobs)
        yield partial(_run_in_processes, count)


def _run_here(work: Any, jobs: list[Job]) -> Iterator[JobResult]:
    for job in jobs:
        if job is not jobs[0]:
            # Recordings and figures hold cycles, and would pile up. They are young, and
            # searching the old objects too would take longer than a subject does.
            gc.collect(1)
        say(f"Reading {job.source}")
        yield attempt(work, job)


def _run_in_processes(count: int, work: Any, jobs: list[Job]) -> Iterator[JobResult]:
    """Give each worker a pool of its own, so that its death is one job's alone."""
    from concurrent.futures import FIRST_COMPLETED, BrokenExecutor, wait

    waiting = deque(jobs)
    idle = list[Any]()
    running = dict[Any, Any]()
    try:
        while waiting or running:
            while waiting and len(running) < count:
                worker = idle.pop() if idle else _start_worker(count)
                job = waiting.popleft()
                try:
                    running[worker.submit(attempt, work, job)] = worker, job
                except BrokenExecutor:  # it died between two jobs
                    waiting.appendleft(job)
            for future in wait(running, return_when=FIRST_COMPLETED).done:
                worker, job = running.pop(future)
                try:
                    result = future.result()
                    idle.append(worker)
                except BrokenExecutor:
                    worker.shutdown()
                    result = JobResult(job, None, as_finding(_KILLED()))
                yield result
    finally:
        for worker in [*idle, *(worker for worker, _ in running.values())]:
            worker.shutdown(kill_workers=True)


def _start_worker(count: int) -> Any:
    from joblib.externals import loky

    threads = str(max(loky.cpu_count() // count, 1))
    limits = {
        name: os.environ.get(name, threads)
        for name in ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS")
    }
    return loky.ProcessPoolExecutor(
        1, initializer=_end_with_parent, initargs=(os.getpid(),), env=limits
    )


def _end_with_parent(parent: int) -> None:
    def watch() -> None:
        while os.getppid() == parent:
            time.sleep(0.2)
        os._exit(1)

    if os.name == "posix":  # elsewhere an orphan keeps its parent's number
        threading.Thread(target=watch, daemon=True).start()


def _run_on_cluster(client: Any, work: Any, jobs: list[Job]) -> Iterator[JobResult]:
    from distributed import as_completed

    futures = {
        client.submit(partial(attempt, work, job), pure=False): job for job in jobs
    }
    for future in as_completed(futures, loop=client.loop):
        try:
            result = future.result()
        except Exception as error:  # a worker died, or lacks this package
            result = JobResult(futures[future], None, as_finding(error))
        yield result
