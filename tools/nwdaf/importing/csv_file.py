"""CSV with a row per NF and time. The heading row is found, and with it the delimiter."""

import csv
import re
from collections.abc import Callable, Iterator
from functools import lru_cache, partial
from itertools import chain, islice
from typing import TypeVar

from nwdaf.errors import BadInput
from nwdaf.importing import cells
from nwdaf.importing.rows import LOAD_COLUMNS, BadRow, Notes, Options, Row

T = TypeVar("T")
_Number = Callable[..., float | None]

_FIELDS = ("time", "nf_instance_id", "nf_type", "period", *LOAD_COLUMNS, *cells.LABELS)
_MEASUREMENT = re.compile(r"[A-Z0-9][A-Za-z0-9]+\.[A-Za-z0-9][\w.-]*", re.ASCII)
# Headings taken for TS 28.552 names unasked: the family is in capitals, as in RM.RegInitReq.
_STANDARD = re.compile(r"[A-Z0-9]{2,}\.[A-Za-z][\w.-]*", re.ASCII)
_PERCENT = (*LOAD_COLUMNS, *LOAD_COLUMNS.values())
_DELIMITERS = ",;\t|"
_PREAMBLE = 30


def read_csv(lines: Iterator[str], options: Options, notes: Notes) -> Iterator[Row]:
    head = list(islice(lines, _PREAMBLE))
    skipped, delimiter, headings = _find_headings(head, options)
    commas = delimiter == ";" or (delimiter != "," and bool(re.search(r"\d,\d", "".join(head))))
    layout = _Layout(
        headings, options, notes, cells.number_among_commas if commas else cells.number
    )
    # The added blank line is a record of its own, unless a quote was left open.
    body = chain(head[skipped:], lines, ["\n"])
    reader = csv.reader(body, delimiter=delimiter, skipinitialspace=True)
    line = following = skipped + 1
    record: list[str] = []
    try:
        for record in reader:
            line, following = following, skipped + reader.line_num + 1
            if row := layout.read(line, record):
                yield row
    except csv.Error:
        raise BadRow(following, None, "has a quote that is never closed") from None
    if record:
        raise BadRow(line, str(len(record)), "has a quote that is never closed")


def _key(heading: str) -> str:
    """`NF Instance ID`, `nfInstanceId` and `nf_instance_id` are one heading; so is `Load (%)`."""
    return re.sub(r"[\s_#%()\[\]-]", "", cells.text(heading)).casefold()


def _find_headings(head: list[str], options: Options) -> tuple[int, str, list[str]]:
    """The number of lines up to and with the headings, the delimiter, and the headings."""
    expected = {_key(options.columns.get(name, name)) for name in _FIELDS}
    best: tuple[int, str, list[str]] | None = None
    best_score = (0, 0)
    for number, line in enumerate(head, 1):
        for delimiter in _DELIMITERS:
            try:
                headings = next(csv.reader([line], delimiter=delimiter, skipinitialspace=True), [])
            except csv.Error:
                continue
            score = (len(expected.intersection(map(_key, headings))), sum(map(bool, headings)))
            if score[0] > best_score[0] or (score > best_score and not best_score[0]):
                best, best_score = (number, delimiter, headings), score
    if not best:
        raise BadInput("the file is empty")
    return best


class _Layout:
    """Which column is what, and the reading of one record by it."""

    def __init__(
        self, headings: list[str], options: Options, notes: Notes, number: _Number
    ) -> None:
        self._headings = [cells.text(heading) for heading in headings]
        self._options = options
        self._notes = notes
        places = self._places = self._locate()
        self._width = max(places.values(), default=0) + 1
        self._values = [
            (
                LOAD_COLUMNS.get(name, name),
                place,
                partial(cells.percent if name in _PERCENT else number, decimal=options.decimal),
            )
            for name, place in places.items()
            if name in LOAD_COLUMNS or name not in _FIELDS
        ]
        # These cells repeat from row to row.
        cached = lru_cache(maxsize=1 << 16)
        self._labels = [
            (name, places[name], cached(partial(cells.label, name)))
            for name in cells.LABELS
            if name in places
        ]
        self._time = cached(partial(cells.time, options=options, notes=notes))
        self._nf = cached(cells.name)
        self._nf_type = cached(lambda cell: cells.nf_type(cell.strip() or options.nf_type or ""))
        self._require()

    def _locate(self) -> dict[str, int]:
        mapped = self._options.columns
        for name in mapped:
            if name not in _FIELDS and not _MEASUREMENT.fullmatch(name):
                raise BadInput(
                    f"--column {name}: should be one of {', '.join(_FIELDS)}, "
                    "or a measurement's name such as RM.RegisteredSubNbrMean"
                )
        places = {}
        for name, heading in mapped.items():
            if (place := self._find(heading)) is None:
                raise self._absent(f"--column {name}={heading}: there is no such column.")
            places[name] = place
        for name in (*_FIELDS, *filter(_STANDARD.fullmatch, self._headings)):
            place = None if name in places else self._find(name)
            if place is not None and place not in places.values():
                places[name] = place
        for short, name in LOAD_COLUMNS.items():
            if short in places and name in places:
                raise BadInput(f"{short} and {name} are the same measurement; keep one column")
        if unused := [h for at, h in enumerate(self._headings) if h and at not in places.values()]:
            self._notes[f"Columns not imported: {', '.join(unused)}."] = 1
        return places

    def _find(self, heading: str) -> int | None:
        places = [at for at, other in enumerate(self._headings) if _key(other) == _key(heading)]
        if len(places) > 1:
            raise BadInput(f"columns {places[0] + 1} and {places[1] + 1} are both named {heading}")
        return places[0] if places else None

    def _require(self) -> None:
        fixes = [
            f"--column {name}=HEADING"
            for name in ("time", "nf_instance_id")
            if name not in self._places
        ]
        if not self._values:
            fixes.append("--column load=HEADING")
        if "nf_type" not in self._places and not self._options.nf_type:
            fixes.append("--nf-type TYPE (or --column nf_type=HEADING)")
        if fixes:
            raise self._absent(f"a column is missing; give {' '.join(fixes)}.")

    def _absent(self, message: str) -> BadInput:
        return BadInput(f"{message} The headings are: {', '.join(self._headings)[:300]}")

    def read(self, line: int, record: list[str]) -> Row | None:
        if len(record) != len(self._headings) or not record[self._places["time"]][:1].isdigit():
            if self._is_filler(record):
                return None
            self._check_width(line, record)
        places = self._places
        time = self._cell(line, record, places["time"], self._time)
        nf = self._cell(line, record, places["nf_instance_id"], self._nf)
        nf_type = self._options.nf_type or ""
        if "nf_type" in places:
            nf_type = self._cell(line, record, places["nf_type"], self._nf_type)
        period = None
        if "period" in places:
            period = self._cell(line, record, places["period"], self._period)
        values = {}
        for name, place, parse in self._values:
            if (value := self._cell(line, record, place, parse)) is not None:
                values[name] = value
        if not values:
            self._notes["Rows left out for having no value:"] += 1
            return None
        labels = {
            name: self._cell(line, record, place, parse)
            for name, place, parse in self._labels
            if record[place].strip()
        }
        return Row(line, time, period, nf, nf_type, values, labels)

    def _period(self, cell: str) -> float | None:
        seconds = cells.number(cell, self._options.decimal)
        if seconds is not None and not 0 < seconds <= cells.LONGEST_PERIOD:
            raise ValueError("is not a number of seconds above 0, up to a year")
        return seconds

    def _is_filler(self, record: list[str]) -> bool:
        """A blank row, a comment, or the headings again where two files were joined."""
        texts = [cells.text(cell) for cell in record]
        if texts and texts[0].startswith("#") and not any(texts[1:]):
            return True
        return not any(texts) or texts == self._headings

    def _check_width(self, line: int, record: list[str]) -> None:
        expected = len(self._headings)
        if any(cell.strip() for cell in record[expected:]):
            reason = f"has {len(record)} cells, but there are {expected} headings"
            raise BadRow(line, str(expected + 1), reason)
        if len(record) < self._width:
            reason = f"the row ends after {len(record)} of {expected} cells"
            raise BadRow(line, self._column(len(record)), reason)

    def _cell(self, line: int, record: list[str], place: int, parse: Callable[[str], T]) -> T:
        try:
            return parse(record[place])
        except ValueError as error:
            raise BadRow(line, self._column(place), f"{record[place][:80]!r} {error}") from None

    def _column(self, place: int) -> str:
        return f"{place + 1} ({self._headings[place]})"
