"""Running fits on a Dask cluster. Each task carries its own data, so workers need no shared disk."""

import pickle
import pkgutil
import queue
import threading
import time
import uuid
from collections.abc import Callable, Iterable
from concurrent.futures import Future, wait
from contextlib import suppress
from dataclasses import dataclass
from importlib.util import find_spec
from typing import Any

from credrun.errors import CredrunError, InputError, listed
from credrun.interface.context import Notes
from credrun.runs.task import Outcome, Task, perform
from credrun.version import __version__

CONNECT_SECONDS = 4
WORKER_WAIT_SECONDS = 60
ANSWER_SECONDS = 30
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
            client = self._ask(lambda: Client(self.address, timeout=CONNECT_SECONDS, set_as_default=False))
        except (OSError, ValueError, TypeError) as error:
            raise CredrunError(
                f"cannot reach a Dask scheduler at {self.address} ({error}). Check the address, which looks like "
                "tcp://host:8786, and that `dask scheduler` is running."
            ) from None
        try:
            self._check_workers(client)
            return self._run(client, tasks, count)
        except OSError:
            raise self._lost() from None
        finally:
            wait([_in_background(lambda: client.close(timeout=CONNECT_SECONDS))], CONNECT_SECONDS)

    def _check_workers(self, client: Any) -> None:
        # Asked through the standard library, which every worker can load.
        found = self._ask(
            lambda: client.run(pkgutil.resolve_name, "credrun:__version__", on_error="return"), of_workers=True
        )
        unfit = [
            f"{worker} has {version if isinstance(version, str) else 'none'}"
            for worker, version in sorted(found.items())
            # One that has just died is no fault, since its fits go to the others.
            if version != __version__ and not isinstance(version, OSError)
        ]
        if unfit:
            raise CredrunError(
                f"every worker needs credrun {__version__}, but {listed(unfit, 3)}. Install it there and restart the "
                "worker. No fit was sent."
            )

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
            future = client.submit(pickle.loads, pickle.dumps(_Parcel(task)), key=f"credrun-{uuid.uuid4().hex}")
            running[future.key] = index, task, future
            future.add_done_callback(finished.put)
        while running:
            collect()
        return [outcomes[index] for index in range(count)]

    def _next(self, client: Any, finished: queue.SimpleQueue[Any]) -> Any:
        last_worker = time.monotonic()
        while True:
            with suppress(queue.Empty):
                return finished.get(timeout=1)
            if self._workers(client):
                last_worker = time.monotonic()
            elif time.monotonic() - last_worker > WORKER_WAIT_SECONDS:
                raise CredrunError(
                    f"the scheduler at {self.address} has had no worker for {WORKER_WAIT_SECONDS} seconds. "
                    f"Start one with `dask worker {self.address}`."
                )

    def _outcome(self, client: Any, future: Any, task: Task) -> Outcome:
        from distributed import KilledWorker

        fetched = _in_background(future.result)
        # A large result may take long, but not from a scheduler that has stopped answering.
        while not wait([fetched], 1).done:
            self._workers(client)
        try:
            outcome: Outcome = pickle.loads(fetched.result())
        except KilledWorker:
            error = CredrunError("every worker that tried this fit died. Give the workers more memory.")
            return Outcome(task.segment, task.point, Notes(), error=error)
        except Exception as error:
            if client.status != "running" or future.cancelled():
                raise self._lost() from None
            raise CredrunError(
                f"a worker could not run a fit ({error}). Every worker needs credrun {__version__}."
            ) from None
        return outcome

    def _workers(self, client: Any) -> int:
        if client.status != "running":
            raise self._lost()
        return len(self._ask(client.nthreads))

    def _ask(self, call: Callable[[], Any], of_workers: bool = False) -> Any:
        """A frozen process keeps its connections open, so Dask itself would wait for ever."""
        answer = _in_background(call)
        if not wait([answer], ANSWER_SECONDS).done:
            raise CredrunError(
                f"the Dask scheduler at {self.address}{', or one of its workers,' if of_workers else ''} has not "
                f"answered for {ANSWER_SECONDS} seconds. Nothing was stored; restart it and run again."
            )
        return answer.result()

    def _lost(self) -> CredrunError:
        return CredrunError(f"lost the Dask scheduler at {self.address}. Nothing was stored; run again.")


def _in_background(call: Callable[[], Any]) -> Future[Any]:
    """On a daemon thread, which unlike an executor's does not hold up the exit if the call never returns."""
    future: Future[Any] = Future()

    def run() -> None:
        try:
            future.set_result(call())
        except BaseException as error:
            future.set_exception(error)

    threading.Thread(target=run, daemon=True).start()
    return future


@dataclass(frozen=True)
class _Parcel:
    """Unpickling it performs the task.

    Dask thus sees only bytes. A worker that joins later without credrun fails the fit, where a function that it
    could not load would shut it down.
    """

    task: Task

    def __reduce__(self) -> tuple[Callable[[bytes, str], bytes], tuple[bytes, str]]:
        return _perform_remotely, (pickle.dumps(self.task), __version__)


def _perform_remotely(task: bytes, version: str) -> bytes:
    if version != __version__:
        raise CredrunError(f"it has credrun {__version__}")
    return pickle.dumps(perform(pickle.loads(task)))
