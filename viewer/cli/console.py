"""What commands print. Results go to stdout; messages and progress go to stderr."""

import json
import re
import sys
import time
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from typing import Any

from viewer.core.monitor import Monitor

PATIENCE = 1.0  # seconds before progress is shown
LOG_INTERVAL = 3.0  # seconds between lines of progress, where stderr is not a terminal


def plain(text: str) -> str:
    """Text from a user's file must not drive the terminal."""
    return re.sub(r"[\x00-\x1f\x7f-\x9f]", "?", text)


def say(message: str) -> None:
    print(f"shadebench: {plain(message)}", file=sys.stderr)


def say_notes(stats: Iterable[dict[str, Any]]) -> None:
    for note in dict.fromkeys(note for pane in stats for note in pane["notes"]):
        say(note)


def print_json(value: Any) -> None:
    print(json.dumps(value, indent=2))


def print_table(header: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    """Numbers are set to the right. No cell is cut short, and none is read as markup."""
    from rich.console import Console
    from rich.table import Column, Table
    from rich.text import Text

    rows = list(rows)
    columns = [
        Column(name, justify="right" if rows and isinstance(rows[0][i], int) else "left", overflow="fold")
        for i, name in enumerate(header)
    ]
    table = Table(*columns, box=None, pad_edge=False)
    for row in rows:
        table.add_row(
            *(Text(plain(str(cell)), {"pass": "green", "FAIL": "bold red"}.get(str(cell), "")) for cell in row)
        )
    Console(width=None if sys.stdout.isatty() else 200).print(table)


@contextmanager
def progress(task: str) -> Iterator[Monitor]:
    """Shows how far slow work has come. Quick work prints nothing."""
    terminal = sys.stderr.isatty()
    due, shown = time.monotonic() + (PATIENCE if terminal else LOG_INTERVAL), False

    def show(fraction: float) -> None:
        nonlocal due, shown
        if time.monotonic() >= due:
            due, shown = time.monotonic() + (0.1 if terminal else LOG_INTERVAL), True
            print(f"shadebench: {task} {fraction:4.0%}", end="\r" if terminal else "\n", file=sys.stderr, flush=True)

    try:
        yield Monitor(show)
    finally:
        if shown and terminal:
            print(" " * (len(task) + 17), end="\r", file=sys.stderr)
