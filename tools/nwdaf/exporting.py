"""Stored events as a table, in CSV or Parquet.

Measurements get a column each, in the form that `nwdaf import` reads. Any other event is a row with
its notification as JSON. The columns are known only at the end, so rows wait in a temporary file.
"""

import csv
import io
import tempfile
from collections.abc import Iterable, Iterator, Mapping
from itertools import islice
from typing import IO, Any, Literal, Self

import orjson

from nwdaf.importing.rows import LOAD_COLUMNS
from sbi_common.protocol.extension import VENDOR
from sbi_common.protocol.times import format_time, to_datetime

Kind = Literal["time", "text", "number"]

_SHORT_NAMES = {name: short for short, name in LOAD_COLUMNS.items()}
_MEASUREMENT: dict[str, Kind] = {
    "time": "time",
    "period": "number",
    "nf_instance_id": "text",
    "nf_type": "text",
}
_EVENT: dict[str, Kind] = {"time": "time", "received": "time"}
_EVENT |= {"id": "text", "kind": "text", "type": "text", "source": "text", "body": "text"}
_ROW_GROUP = 50_000


class Table:
    def __init__(self, measurements: bool) -> None:
        self.rows = 0
        self._measurements = measurements
        self._columns = dict(_MEASUREMENT if measurements else _EVENT)
        self._headings: dict[tuple[str, Kind], str] = {}
        self._spool = tempfile.TemporaryFile()  # noqa: SIM115

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._spool.close()

    def add(self, events: Iterable[Mapping[str, Any]]) -> None:
        for event in events:
            if self._measurements:
                row = self._measurement(event)
            else:
                row = {**event, "body": orjson.dumps(event["body"]).decode()}
            self._spool.write(orjson.dumps(row) + b"\n")
            self.rows += 1

    def _measurement(self, event: Mapping[str, Any]) -> dict[str, Any]:
        members = event["body"][VENDOR]
        fixed = (event["time"], members["period"], event["source"], members["nfType"])
        row = dict(zip(_MEASUREMENT, fixed, strict=True))
        for name, text in members.get("labels", {}).items():
            row[self._heading(name, "text")] = text
        for name, value in members["values"].items():
            row[self._heading(name, "number")] = value
        return row

    def _heading(self, name: str, kind: Kind) -> str:
        if (name, kind) not in self._headings:
            heading = _SHORT_NAMES.get(name, name)
            while heading in self._columns:  # A source may call a label `time`.
                heading += "_"
            self._headings[name, kind], self._columns[heading] = heading, kind
        return self._headings[name, kind]

    def _read(self) -> Iterator[dict[str, Any]]:
        self._spool.seek(0)
        return map(orjson.loads, self._spool)

    def write_csv(self, file: IO[bytes]) -> None:
        spell: dict[Kind, Any] = {"time": format_time, "text": _inert, "number": _shortest}
        text = io.TextIOWrapper(file, "utf-8", newline="")
        writer = csv.writer(text)
        writer.writerow(map(_inert, self._columns))
        writer.writerows(
            [
                "" if row.get(name) is None else spell[kind](row[name])
                for name, kind in self._columns.items()
            ]
            for row in self._read()
        )
        text.detach().flush()

    def write_parquet(self, file: IO[bytes]) -> None:
        import pyarrow as pa
        from pyarrow import parquet

        types = {"time": pa.timestamp("us", "UTC"), "text": pa.string(), "number": pa.float64()}
        schema = pa.schema([(name, types[kind]) for name, kind in self._columns.items()])
        times = [name for name, kind in self._columns.items() if kind == "time"]
        rows = (row | {name: to_datetime(row[name]) for name in times} for row in self._read())
        with parquet.ParquetWriter(file, schema) as writer:
            while group := list(islice(rows, _ROW_GROUP)):
                writer.write_table(pa.Table.from_pylist(group, schema))


def _inert(text: str) -> str:
    """Text that a spreadsheet would run as a formula gets the apostrophe that marks it as text."""
    runs = text.startswith(("\t", "\r", "\n")) or text.lstrip().startswith(("=", "+", "-", "@"))
    return f"'{text}" if runs else text


def _shortest(number: float) -> str:
    return repr(number).removesuffix(".0")
