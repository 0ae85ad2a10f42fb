"""`nwdaf import`: measurement files into the ADRF, and from there into the AnLF."""

import io
import math
import sys
import time
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, cast
from zoneinfo import ZoneInfo, ZoneInfoNotFoundError

import typer
from rich.progress import Progress

from nwdaf.commands.options import AsJson, Token, Url, duration_option
from nwdaf.errors import BadInput, Failure
from nwdaf.importing import cells
from nwdaf.importing.rows import Options
from nwdaf.remote import DEFAULT_URL, ConsoleClient
from nwdaf.terminal import progress, say, show_json, tell
from sbi_common.protocol.times import format_time

if TYPE_CHECKING:
    from nwdaf.importing.dataset import Dataset


def import_(
    files: Annotated[
        list[Path],
        typer.Argument(metavar="FILE...", help="CSV or 3GPP PM XML, plain or gzipped; - is stdin."),
    ],
    columns: Annotated[
        list[str] | None,
        typer.Option(
            "--column",
            metavar="NAME=HEADING",
            help="Read a field, label or measurement from this column: load=value. Repeatable.",
        ),
    ] = None,
    nf_type: Annotated[
        str | None, typer.Option(metavar="TYPE", help="The NF type of rows that give none.")
    ] = None,
    period: Annotated[
        int | None, duration_option("--period", "What a row stands for, if not the usual step.")
    ] = None,
    end_now: Annotated[
        bool, typer.Option("--end-now", help="Shift all times so that the data ends now.")
    ] = False,
    time_format: Annotated[
        str | None, typer.Option(metavar="FORMAT", help="As for strptime; %s is Unix seconds.")
    ] = None,
    timezone: Annotated[
        str | None, typer.Option(metavar="ZONE", help="Of times that have none: Europe/Paris.")
    ] = None,
    decimal: Annotated[
        str | None, typer.Option(metavar="MARK", help="The decimal mark: a point or a comma.")
    ] = None,
    encoding: Annotated[
        str | None, typer.Option(metavar="NAME", help="Of a file that is not Unicode: cp1252.")
    ] = None,
    url: Url = DEFAULT_URL,
    token: Token = None,
    as_json: AsJson = False,
) -> None:
    """Import measurements. Returns once they can be queried; a bad row stores nothing."""
    from nwdaf.importing.dataset import Dataset

    if decimal not in (None, ".", ","):
        raise BadInput(f"--decimal {decimal}: should be . or ,")
    options = Options(
        _mapping(columns or []),
        _nf_type(nf_type),
        period,
        encoding,
        time_format,
        _zone(timezone),
        decimal,
    )
    console = ConsoleClient(url, token)
    with Dataset(options) as dataset, progress() as bars:
        try:
            _read(dataset, files, bars)
        except BadInput as error:
            raise BadInput(f"{error}\nNothing was imported.") from None
        shift = math.floor(time.time() - dataset.span.stop) if end_now else 0
        _store(dataset, shift, console, bars)
    if dataset.span.stop + shift > time.time() + 3600:
        dataset.notes["Some rows lie in the future. Are their times in another zone?"] = 1
    start, end = (format_time(moment + shift) for moment in dataset.span)
    rows, nfs, notes = dataset.rows, dataset.nf_count, dataset.notes.lines()
    if as_json:
        show_json({"rows": rows, "nfs": nfs, "start": start, "end": end, "notes": notes})
        return
    for note in notes:
        tell(note, "yellow")
    say(f"Imported {_count(rows, 'row')} of {_count(nfs, 'NF')}, from {start} to {end}.")


def _read(dataset: "Dataset", files: list[Path], bars: Progress) -> None:
    task = bars.add_task("Checking", total=len(files))
    for done, file in enumerate(files):
        if str(file) == "-":
            dataset.read("standard input", cast(io.BufferedReader, sys.stdin.buffer))
            continue
        try:
            raw = file.open("rb")
        except OSError as error:
            raise BadInput(f"{file}: {error.strerror}") from None
        with raw:
            size = file.stat().st_size if raw.seekable() else 0

            def advance(done: int = done, raw: io.BufferedReader = raw, size: int = size) -> None:
                bars.update(task, completed=done + (raw.tell() / size if size else 0))

            dataset.read(str(file), raw, advance)
    dataset.finish()
    bars.update(task, completed=len(files))


def _store(dataset: "Dataset", shift: float, console: ConsoleClient, bars: Progress) -> None:
    task = bars.add_task("Storing", total=dataset.rows)
    try:
        console.store(dataset.measurements(shift), lambda count: bars.advance(task, count))
        bars.add_task("Waiting for the AnLF", total=None)
        console.wait_until_queryable()
    except Failure as error:
        if stored := int(bars.tasks[task].completed):
            advice = "" if shift else " Importing again adds only what is missing."
            raise type(error)(f"{error}\nAt least {stored:,} rows were stored.{advice}") from None
        raise


def _mapping(pairs: list[str]) -> dict[str, str]:
    mapping: dict[str, str] = {}
    for pair in pairs:
        name, _, heading = map(str.strip, pair.partition("="))
        if not name or not heading:
            raise BadInput(f"--column {pair}: should be NAME=HEADING, such as load=value")
        if mapping.setdefault(name, heading) != heading:
            raise BadInput(f"--column {name} is given twice")
    return mapping


def _nf_type(text: str | None) -> str | None:
    try:
        return None if text is None else cells.nf_type(text)
    except ValueError as error:
        raise BadInput(f"--nf-type {text!r} {error}") from None


def _zone(name: str | None) -> ZoneInfo | None:
    try:
        return ZoneInfo(name) if name else None
    except (ZoneInfoNotFoundError, ValueError, OSError):
        raise BadInput(f"--timezone {name}: should be a name such as Europe/Paris") from None


def _count(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'s' * (count != 1)}"
