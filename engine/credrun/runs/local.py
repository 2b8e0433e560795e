"""Running fits on this machine. Threads suffice, since the kernels release the GIL."""

import os
import threading
from collections.abc import Callable, Iterable
from concurrent.futures import FIRST_COMPLETED, Future, ThreadPoolExecutor, wait
from dataclasses import dataclass
from functools import partial
from typing import Protocol

from credrun.runs.task import Outcome, Task, perform


class Runner(Protocol):
    def __call__(self, tasks: Iterable[Task], count: int) -> list[Outcome]:
        """The outcomes of `count` tasks, in their order."""


def available_cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


@dataclass(frozen=True)
class LocalRunner:
    jobs: int | None = None
    # Told the fits done so far, in fractions, and the number in all.
    on_progress: Callable[[float, int], None] = lambda done, count: None

    def __call__(self, tasks: Iterable[Task], count: int) -> list[Outcome]:
        jobs = self.jobs or available_cores()
        workers = min(jobs, count)
        stop = threading.Event()
        outcomes: dict[int, Outcome] = {}
        running: dict[Future[Outcome], int] = {}
        fractions: dict[int, float] = {}

        def collect() -> None:
            # This thread only waits, so that Ctrl-C is heard at once.
            done, _ = wait(running, timeout=0.1, return_when=FIRST_COMPLETED)
            for future in done:
                outcomes[running.pop(future)] = future.result()
            self.on_progress(len(outcomes) + sum(fractions.get(index, 0) for index in running.values()), count)

        pool = ThreadPoolExecutor(workers)
        try:
            for index, task in enumerate(tasks):
                while len(running) >= 2 * workers:
                    collect()
                running[pool.submit(perform, task, jobs // workers, stop, partial(fractions.__setitem__, index))] = (
                    index
                )
            while running:
                collect()
        finally:
            stop.set()
            pool.shutdown(wait=False, cancel_futures=True)
        return [outcomes[index] for index in range(count)]
