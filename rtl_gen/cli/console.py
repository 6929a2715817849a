"""Results go to standard output; progress and warnings to standard error."""

import sys
import threading
import time
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from datetime import timedelta

from rich import box
from rich.console import Console, JustifyMethod
from rich.progress import (
    BarColumn,
    Progress,
    SpinnerColumn,
    TextColumn,
    TimeElapsedColumn,
    TimeRemainingColumn,
)
from rich.table import Table

from ..base.effort import Meter, metered

# In seconds.
_FIRST_LINE, _BETWEEN_LINES = 3, 15
_QUIET_PLANNING, _BETWEEN_STEPS = 2.0, 2.0


def warn(message: str) -> None:
    print(f"rtl-gen: warning: {message}", file=sys.stderr)


def print_table(headings: Iterable[str], rows: Iterable[Iterable[object]], text: int = 1) -> None:
    """The first `text` columns are words, and the rest numbers. On a narrow terminal the last of
    the words is wrapped."""
    table = Table(box=box.SIMPLE_HEAD, show_edge=False, padding=(0, 1, 0, 0), pad_edge=False)
    for column, heading in enumerate(headings):
        justify: JustifyMethod = "left" if column < text else "right"
        table.add_column(heading, justify=justify, overflow="fold", no_wrap=column != text - 1)
    for row in rows:
        table.add_row(*map(str, row))
    console = Console(markup=False, highlight=False, width=None if sys.stdout.isatty() else 200)
    console.print("", table, "")


class Activity:
    """A live bar on a terminal. Elsewhere, a line for each step, and now and then the time left."""

    def __init__(self, progress: Progress, total: int | None) -> None:
        self._progress = progress
        self._task = progress.add_task("", total=total)
        self._total, self._done = total, 0.0
        self._started = time.monotonic()
        self._next_line = self._started + _FIRST_LINE

    def status(self, doing: str) -> None:
        self._progress.update(self._task, description=doing)
        self._started = time.monotonic()
        self._next_line = self._started + _FIRST_LINE
        if self._progress.disable:
            print(f"{doing}...", file=sys.stderr)

    def advance(self, amount: float) -> None:
        self.bound(self._done + amount)

    def bound(self, done: float) -> None:
        self._done, now = max(self._done, done), time.monotonic()
        self._progress.update(self._task, completed=self._done)
        if self._progress.disable and self._total and self._done and now >= self._next_line:
            part = min(self._done / self._total, 1)
            left = timedelta(seconds=round((now - self._started) * (1 / part - 1)))
            print(f"{part:.0%} done, about {left} left", file=sys.stderr, flush=True)
            self._next_line = now + _BETWEEN_LINES


@contextmanager
def activity(total: int | None = None) -> Iterator[Activity]:
    words = TextColumn("{task.description}", markup=False)
    clock = TimeRemainingColumn() if total else TimeElapsedColumn()
    columns = SpinnerColumn(), words, BarColumn(), clock
    quiet = not sys.stderr.isatty()
    with Progress(
        *columns, console=Console(stderr=True), transient=True, disable=quiet
    ) as progress:
        yield Activity(progress, total)


@contextmanager
def planning_progress() -> Iterator[None]:
    """Shows the planner's steps, once the command has run for long enough to be wondered about.
    Nothing may be printed to standard output meanwhile."""
    done = threading.Event()

    def show(meter: Meter) -> None:
        # Python and its libraries have taken some of the time already.
        if done.wait(max(_QUIET_PLANNING - time.process_time(), _QUIET_PLANNING / 2)):
            return
        with activity() as shown:
            shown.status(meter.doing)
            while not done.wait(_BETWEEN_STEPS):
                shown.status(meter.doing)

    with metered() as meter:
        watcher = threading.Thread(target=show, args=[meter], daemon=True)
        watcher.start()
        try:
            yield
        finally:
            done.set()
            watcher.join()
