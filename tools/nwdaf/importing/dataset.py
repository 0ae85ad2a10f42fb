"""The checked contents of some files, ready to be stored.

Rows wait in a temporary file, so the input is read once and may be a pipe. Memory holds only what
finding periods and contradictions takes: 32 bytes a value.
"""

import io
import statistics
import tempfile
import zlib
from array import array
from collections import defaultdict
from collections.abc import Callable, Iterator
from itertools import islice
from typing import Self

import numpy as np
import orjson

from nwdaf.errors import BadInput
from nwdaf.importing.csv_file import read_csv
from nwdaf.importing.decoding import lines, open_text
from nwdaf.importing.pm_xml import read_pm_xml
from nwdaf.importing.rows import LOAD_COLUMNS, BadRow, Notes, Options, Row
from sbi_common.events.measurement import Measurement
from sbi_common.protocol.nf_ids import identify
from sbi_common.protocol.times import Window, format_time

_CHUNK = 2000
_LONE_PERIOD = 60.0


class _Series:
    """The rows of one NF with one set of labels."""

    def __init__(self, number: int, row: Row) -> None:
        self.number = number
        self.nf_instance_id, name = identify(row.nf)
        self.nf_type = row.nf_type
        self.labels = ({"name": name} if name else {}) | row.labels
        # By measurement: time, value, file and line, over and over.
        self.samples: defaultdict[str, array[float]] = defaultdict(lambda: array("d"))
        self.last_open: float | None = None  # The last time of a row that gives no period.
        self.period = 0.0


class Dataset:
    """`read` each file, then `finish`; only then are there `measurements`."""

    def __init__(self, options: Options) -> None:
        self.notes = Notes()
        self.rows = 0
        self.span = Window(float("inf"), 0.0)
        self._options = options
        self._files: list[str] = []
        self._series: dict[tuple[object, ...], _Series] = {}
        self._types: dict[str, str] = {}
        self._spool = tempfile.TemporaryFile()  # noqa: SIM115

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._spool.close()

    @property
    def nf_count(self) -> int:
        return len(self._types)

    def read(
        self, name: str, raw: io.BufferedReader, progress: Callable[[], object] = lambda: None
    ) -> None:
        self._files.append(name)
        try:
            text, is_xml = open_text(raw, self._options.encoding)
            reader = read_pm_xml if is_xml else read_csv
            rows = reader(lines(text, whole=not is_xml), self._options, self.notes)
            while chunk := [self._admit(row) for row in islice(rows, _CHUNK)]:
                self._spool.write(orjson.dumps(chunk) + b"\n")
                self.rows += len(chunk)
                progress()
        except BadInput as error:
            raise BadInput(f"{name}: {error}") from None
        except (OSError, EOFError, zlib.error, UnicodeError) as error:
            raise BadInput(f"{name}: cannot be read to its end: {error}") from None

    def _admit(self, row: Row) -> tuple[object, ...]:
        key = (row.nf, row.nf_type, *row.labels.items())
        series = self._series.get(key) or self._open_series(key, row)
        for name, value in row.values.items():
            series.samples[name].extend((row.time, value, len(self._files) - 1, row.line))
        period = row.period or self._options.period
        if period:
            self.span = Window(self.span.start, max(self.span.stop, row.time + period))
        elif series.last_open is None or row.time > series.last_open:
            series.last_open = row.time
        return series.number, row.time, period, row.values

    def _open_series(self, key: tuple[object, ...], row: Row) -> _Series:
        series = _Series(len(self._series), row)
        if (known := self._types.setdefault(series.nf_instance_id, row.nf_type)) != row.nf_type:
            raise BadRow(row.line, "nf_type", f"{row.nf} is {row.nf_type} here, {known} earlier")
        # Another spelling of the same UUID is the same series.
        same = (series.nf_instance_id, frozenset(series.labels.items()))
        self._series[key] = self._series.setdefault(same, series)
        return self._series[key]

    def finish(self) -> None:
        if not self.rows:
            raise BadInput(f"{', '.join(self._files)}: there are no measurements to import")
        everything = set(self._series.values())
        start, stop, highest_percent = self.span.start, self.span.stop, 0.0
        for series in everything:
            times = []
            for name, samples in series.samples.items():
                table = np.frombuffer(samples).reshape(-1, 4)
                self._check_agreement(name, table)
                times.append(table[:, 0])
                if name in LOAD_COLUMNS.values():
                    highest_percent = max(highest_percent, table[:, 1].max())
            distinct = np.unique(np.concatenate(times))
            start = min(start, float(distinct[0]))
            if len(distinct) > 1:
                # The lower median is a step that occurs, so that periods do not overlap.
                series.period = round(float(np.quantile(np.diff(distinct), 0.5, method="lower")), 6)
        steps = [series.period for series in everything if series.period]
        usual = statistics.median_low(steps) if steps else _LONE_PERIOD
        for series in everything:
            series.period = series.period or usual
            if series.last_open is not None:
                stop = max(stop, series.last_open + series.period)
                if not steps:
                    self.notes[f"Each row stands for {usual:.0f} s; --period changes that."] = 1
        if 0 < highest_percent <= 1:
            self.notes["No percentage is above 1. They are read as percent, not as fractions."] = 1
        self.span = Window(start, stop)

    def _check_agreement(self, name: str, table: np.ndarray) -> None:
        ordered = table[np.argsort(table[:, 0], kind="stable")]
        steps = np.diff(ordered[:, :2], axis=0)
        for clash in np.flatnonzero((steps[:, 0] == 0) & (steps[:, 1] != 0))[:1]:
            (time, one, file, line), (_, other, later_file, later_line) = ordered[clash : clash + 2]
            raise BadInput(
                f"{self._files[int(later_file)]}: line {later_line:.0f}: {name} is {other:g}, but "
                f"line {line:.0f} of {self._files[int(file)]} has {one:g} for the same NF at "
                f"{format_time(float(time))}"
            )

    def measurements(self, shift: float = 0.0) -> Iterator[Measurement]:
        """In the files' order, each `shift` seconds later than it was."""
        by_number = {series.number: series for series in self._series.values()}
        self._spool.seek(0)
        for chunk in self._spool:
            for number, time, period, values in orjson.loads(chunk):
                series = by_number[number]
                yield Measurement(
                    series.nf_instance_id,
                    series.nf_type,
                    time + shift,
                    period or series.period,
                    values,
                    series.labels,
                )
