"""Running fits on a Dask cluster. Each task carries its own data, so workers need no shared disk."""

import pickle
import queue
import time
import uuid
from collections.abc import Callable, Iterable
from contextlib import suppress
from dataclasses import dataclass
from importlib.util import find_spec
from typing import Any

from credrun.errors import CredrunError, InputError
from credrun.interface.context import Notes
from credrun.runs.task import Outcome, Task, perform
from credrun.version import __version__

CONNECT_SECONDS = 4
WORKER_WAIT_SECONDS = 60
_IN_FLIGHT = 256


@dataclass(frozen=True)
class ClusterRunner:
    address: str
    on_progress: Callable[[float, int], None] = lambda done, count: None

    def __post_init__(self) -> None:
        if find_spec("distributed") is None:
            raise InputError(
                "--scheduler needs Dask, which comes with the `cluster` extra. In a checkout: pip install '.[cluster]'"
            )

    def __call__(self, tasks: Iterable[Task], count: int) -> list[Outcome]:
        from distributed import Client

        try:
            client = Client(self.address, timeout=CONNECT_SECONDS, set_as_default=False)
        except (OSError, ValueError, TypeError) as error:
            raise CredrunError(
                f"cannot reach a Dask scheduler at {self.address} ({error}). Check the address, which looks like "
                "tcp://host:8786, and that `dask scheduler` is running."
            ) from None
        try:
            return self._run(client, tasks, count)
        except OSError:
            raise self._lost() from None
        finally:
            with suppress(OSError):
                client.close(timeout=CONNECT_SECONDS)

    def _run(self, client: Any, tasks: Iterable[Task], count: int) -> list[Outcome]:
        finished: queue.SimpleQueue[Any] = queue.SimpleQueue()
        running: dict[str, tuple[int, Task, Any]] = {}
        outcomes: dict[int, Outcome] = {}

        def collect() -> None:
            future = self._next(client, finished)
            index, task, _ = running[future.key]
            outcomes[index] = self._outcome(client, future, task)
            del running[future.key]
            self.on_progress(len(outcomes), count)

        for index, task in enumerate(tasks):
            while len(running) >= _IN_FLIGHT:
                collect()
            # Sent as bytes, so that Dask does not search the task for its own collections.
            future = client.submit(
                _perform_remotely, pickle.dumps(task), __version__, key=f"credrun-{uuid.uuid4().hex}"
            )
            running[future.key] = index, task, future
            future.add_done_callback(finished.put)
        while running:
            collect()
        return [outcomes[index] for index in range(count)]

    def _next(self, client: Any, finished: queue.SimpleQueue[Any]) -> Any:
        last_worker = time.monotonic()
        while True:
            try:
                return finished.get(timeout=1)
            except queue.Empty:
                if client.status != "running":
                    raise self._lost() from None
                if client.nthreads():
                    last_worker = time.monotonic()
                elif time.monotonic() - last_worker > WORKER_WAIT_SECONDS:
                    raise CredrunError(
                        f"the scheduler at {self.address} has had no worker for {WORKER_WAIT_SECONDS} seconds. "
                        f"Start one with `dask worker {self.address}`."
                    ) from None

    def _outcome(self, client: Any, future: Any, task: Task) -> Outcome:
        from distributed import KilledWorker

        try:
            outcome: Outcome = pickle.loads(future.result())
        except KilledWorker:
            error = CredrunError("every worker that tried this fit died. Give the workers more memory.")
            return Outcome(task.segment, task.point, Notes(), error=error)
        except Exception as error:
            if client.status != "running" or future.cancelled():
                raise self._lost() from None
            raise CredrunError(
                f"a worker could not run a fit ({error}). The scheduler and every worker need credrun {__version__}."
            ) from None
        return outcome

    def _lost(self) -> CredrunError:
        return CredrunError(f"lost the Dask scheduler at {self.address}. Nothing was stored; run again.")


def _perform_remotely(task: bytes, version: str) -> bytes:
    if version != __version__:
        raise CredrunError(f"it has credrun {__version__}")
    return pickle.dumps(perform(pickle.loads(task)))
