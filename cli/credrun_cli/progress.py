"""The progress bar and the notice of the one-time compile."""

import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from credrun.mcmc import compile_notice
from credrun_cli.streams import is_terminal

_COMPILING = "Compiling the sampler. This happens once, and takes some seconds."


@contextmanager
def progress_bar(title: str, quiet: bool) -> Iterator[Callable[[float, int], None]]:
    """Gives a function to call with the fits done and their number. It shows nothing off a terminal."""
    if quiet or not is_terminal(sys.stderr):
        yield lambda done, count: None
        return
    from rich.console import Console
    from rich.progress import BarColumn, Progress, SpinnerColumn, TaskProgressColumn, TextColumn, TimeElapsedColumn

    columns = SpinnerColumn(), TextColumn("{task.description}"), BarColumn(), TaskProgressColumn(), TimeElapsedColumn()
    with Progress(*columns, console=Console(stderr=True), transient=True, redirect_stdout=False) as bar:
        task = bar.add_task(title, total=None)
        compile_notice.listeners.append(lambda: bar.console.print(_COMPILING, style="dim"))

        def update(done: float, count: int) -> None:
            fits = f" {int(done):,}/{count:,}" if count > 1 else ""
            # Kept short of the end, where rich would stop its clock while tables are still being made.
            bar.update(task, completed=min(done, 0.99 * count), total=count, description=title + fits)

        yield update
