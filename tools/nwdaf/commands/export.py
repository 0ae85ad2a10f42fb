"""`nwdaf export`: what the ADRF holds, as a file."""

import gzip
import os
import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager
from enum import StrEnum
from pathlib import Path
from typing import IO, Annotated

import typer

from nwdaf.commands.options import AsJson, End, Last, Start, Token, Url, window
from nwdaf.errors import BadInput, NoData
from nwdaf.exporting import Table
from nwdaf.remote import DEFAULT_URL, ConsoleClient
from nwdaf.terminal import progress, show_json, tell
from sbi_common.protocol.times import ALL_TIME, format_time


class Format(StrEnum):
    csv = "csv"
    parquet = "parquet"


def export(
    file: Annotated[
        Path | None, typer.Argument(metavar="[FILE]", help="By default, standard output.")
    ] = None,
    kind: Annotated[
        str, typer.Option("--kind", help="oam for measurements, or a source: nrf, amf, smf, ...")
    ] = "oam",
    events: Annotated[
        list[str] | None,
        typer.Option("--event", metavar="TYPE", help="Such as LOCATION_REPORT. Repeatable."),
    ] = None,
    subscription: Annotated[
        str | None,
        typer.Option(metavar="JSON", help="Only what this subscription at the source would get."),
    ] = None,
    data_set: Annotated[
        str | None, typer.Option(metavar="ID", help="Only this data set, such as imported.")
    ] = None,
    last: Last = None,
    start: Start = None,
    end: End = None,
    file_format: Annotated[
        Format | None, typer.Option("--format", help="By default, what the file's name says.")
    ] = None,
    url: Url = DEFAULT_URL,
    token: Token = None,
    as_json: AsJson = False,
) -> None:
    """Write stored measurements or events as CSV or Parquet."""
    file = None if str(file) == "-" else file
    if as_json and not file:
        raise BadInput("--json needs a FILE, or it would be mixed with the data.")
    if last and (start, end) != (None, None):
        raise BadInput("Give --last, or --start and --end, not both.")
    if last:
        start, end = time.time() - last, time.time()
    span = window(ALL_TIME.start if start is None else start, ALL_TIME.stop if end is None else end)
    query = {"kind": kind.lower(), "start": format_time(span.start), "end": format_time(span.stop)}
    more = {"event": ",".join(events or ()), "subscription": subscription, "data-set": data_set}
    query |= {name: value for name, value in more.items() if value}
    named_parquet = file and file.suffix.lower() in (".parquet", ".pq")
    file_format = file_format or (Format.parquet if named_parquet else Format.csv)
    with _output(file) as output, Table(query["kind"] == "oam") as table:
        with progress() as bars:
            task = bars.add_task("Reading", total=None)
            for page in ConsoleClient(url, token).export(query):
                table.add(page["events"])
                bars.update(task, description=f"Read {table.rows:,} rows")
        if not table.rows:
            raise NoData("The ADRF holds nothing that matches.")
        (table.write_parquet if file_format is Format.parquet else table.write_csv)(output)
    if as_json:
        show_json({"rows": table.rows, "file": str(file), "format": file_format})
    elif file:
        tell(f"Wrote {table.rows:,} rows to {file}.")


@contextmanager
def _output(file: Path | None) -> Iterator[IO[bytes]]:
    """A file that is there already is replaced only by a whole export."""
    if file is None:
        yield sys.stdout.buffer
        return
    if file.exists() and not file.is_file():
        with file.open("wb") as device:
            yield device
        return
    target = file.resolve()
    partial = target.with_name(f".{target.name}.{os.getpid()}")
    try:
        output = partial.open("xb")
    except OSError as error:
        raise BadInput(f"{file}: {error.strerror}") from None
    try:
        with output:
            if target.suffix.lower() == ".gz":
                with gzip.GzipFile(target.stem, "wb", 6, output) as packed:
                    yield packed  # type: ignore[misc]
            else:
                yield output
        partial.replace(target)
    finally:
        partial.unlink(missing_ok=True)
