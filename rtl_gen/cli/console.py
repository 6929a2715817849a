"""Results go to standard output; progress and warnings to standard error."""

import sys
from collections.abc import Iterable, Iterator
from contextlib import contextmanager

from rich import box
from rich.console import Console
from rich.progress import BarColumn, Progress, SpinnerColumn, TextColumn, TimeElapsedColumn
from rich.table import Table


def warn(message: str) -> None:
    print(f"rtl-gen: warning: {message}", file=sys.stderr)


def print_table(headings: Iterable[str], rows: Iterable[Iterable[object]], text: int = 1) -> None:
    """The first `text` columns are words, and the rest numbers."""
    table = Table(box=box.SIMPLE_HEAD, pad_edge=False)
    for column, heading in enumerate(headings):
        table.add_column(heading, justify="left" if column < text else "right", overflow="fold")
    for row in rows:
        table.add_row(*map(str, row))
    Console(markup=False, highlight=False, width=None if sys.stdout.isatty() else 200).print(table)


class Activity:
    """A live bar on a terminal, and a line for each step elsewhere."""

    def __init__(self, progress: Progress, total: int | None) -> None:
        self._progress, self._task = progress, progress.add_task("", total=total)

    def status(self, doing: str) -> None:
        self._progress.update(self._task, description=doing)
        if self._progress.disable:
            print(f"{doing}...", file=sys.stderr)

    def advance(self, amount: int) -> None:
        self._progress.advance(self._task, amount)


@contextmanager
def activity(total: int | None = None) -> Iterator[Activity]:
    words = TextColumn("{task.description}", markup=False)
    columns = SpinnerColumn(), words, BarColumn(), TimeElapsedColumn()
    quiet = not sys.stderr.isatty()
    with Progress(
        *columns, console=Console(stderr=True), transient=True, disable=quiet
    ) as progress:
        yield Activity(progress, total)
