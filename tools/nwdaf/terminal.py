"""What the commands print. Results go to standard output, all else to standard error.

Names come from files and peers, so nothing is read as markup and control characters are shown.
"""

import re
import sys
from collections.abc import Iterable, Sequence

import orjson
from rich.console import Console
from rich.progress import BarColumn, Progress, TaskProgressColumn, TextColumn, TimeElapsedColumn
from rich.table import Table

_CONTROL = re.compile("[\x00-\x09\x0b-\x1f\x7f-\x9f\u202a-\u202e\u2066-\u2069\ud800-\udfff]")
_NUMERIC = re.compile(r"[-\d.,]+( ?%| [A-Za-z/]+)?")
ABSENT = "-"


def _console(stderr: bool = False) -> Console:
    console = Console(stderr=stderr, markup=False, highlight=False, emoji=False)
    if not console.is_terminal:
        console.width = 10_000
    return console


def _printable(text: str) -> str:
    return _CONTROL.sub(lambda match: ascii(match[0])[1:-1], text)


def say(text: str = "", style: str | None = None) -> None:
    _console().print(_printable(text), style=style, soft_wrap=True)


def tell(text: str, style: str | None = None) -> None:
    _console(stderr=True).print(_printable(text), style=style, soft_wrap=True)


def show_json(value: object, one_line: bool = False) -> None:
    sys.stdout.buffer.write(orjson.dumps(value, option=0 if one_line else orjson.OPT_INDENT_2))
    print(flush=True)


def show_table(headings: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    """A column with no value in any row is left out."""
    texts = [[_cell(value) for value in row] for row in rows]
    kept = [at for at in range(len(headings)) if any(row[at] != ABSENT for row in texts)]
    table = Table(box=None, pad_edge=False, header_style="bold")
    for at in kept:
        numeric = all(_NUMERIC.fullmatch(row[at]) for row in texts)
        table.add_column(
            _printable(headings[at]), justify="right" if numeric else "left", overflow="fold"
        )
    for row in texts:
        table.add_row(*(row[at] for at in kept))
    _console().print(table)


def show_records(records: Sequence[object]) -> None:
    """Any JSON objects, as a table with a column for each attribute."""
    flat = [dict(_flatten(record)) for record in records]
    headings = list(dict.fromkeys(name for record in flat for name in record))
    if len(headings) <= 8:
        show_table(headings, ([record.get(name) for name in headings] for record in flat))
        return
    rows = ((n, *pair) for n, record in enumerate(flat, 1) for pair in record.items())
    show_table(("#", "attribute", "value"), rows)


def _flatten(value: object, path: str = "") -> Iterable[tuple[str, object]]:
    if isinstance(value, dict):
        for name, item in value.items():
            yield from _flatten(item, f"{path}.{name}" if path else name)
    elif isinstance(value, list) and any(isinstance(item, dict) for item in value):
        for index, item in enumerate(value):
            yield from _flatten(item, f"{path}[{index}]")
    else:
        yield path or "value", value


def _cell(value: object) -> str:
    match value:
        case None | []:
            return ABSENT
        case bool():
            return "yes" if value else "no"
        case float():
            return f"{value:.4g}" if abs(value) < 1000 else f"{value:.0f}"
        case list():
            return ", ".join(map(_cell, value))
    return _printable(str(value))


def progress() -> Progress:
    """Bars for long work, which show only on a terminal and leave nothing behind."""
    console = _console(stderr=True)
    columns = (BarColumn(), TaskProgressColumn(), TimeElapsedColumn())
    return Progress(
        TextColumn("{task.description}", markup=False),
        *columns,
        console=console,
        transient=True,
        disable=not console.is_terminal,
        redirect_stdout=False,
    )
