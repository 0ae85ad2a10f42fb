"""Performance files: `measCollecFile` of TS 32.435, and `measDataFile` of TS 28.532 12.3.2.

The two differ only in the names of a few elements. Expat streams them and knows each line; a
document type declaration is refused, so no entity is ever expanded or fetched.
"""

import re
from collections.abc import Iterator
from xml.parsers import expat

from nwdaf.importing import cells
from nwdaf.importing.rows import LOAD_COLUMNS, BadRow, Notes, Options, Row
from sbi_common.protocol.nf_ids import identify

_DURATION = re.compile(r"P(?:(\d+)D)?(?:T(?:(\d+)H)?(?:(\d+)M)?(?:(\d+(?:\.\d+)?)S)?)?", re.ASCII)
_FUNCTION = re.compile(r"(?!Managed)(\w+)Function=(.+)", re.ASCII)  # TS 28.541's classes
# Subcounters whose suffix says what it is. Any other stays part of the name.
_SUBCOUNTERS = {
    "snssai": re.compile(r"(.+)\.(\d{1,3}-[0-9a-f]{6})", re.IGNORECASE),
    "5qi": re.compile(r"(.+)\.5QI(\d{1,3})", re.IGNORECASE),
}


def read_pm_xml(pieces: Iterator[str], options: Options, notes: Notes) -> Iterator[Row]:
    document = _Document(options, notes)
    for piece in pieces:
        yield from document.feed(piece)
    yield from document.feed("", final=True)


class _Document:
    def __init__(self, options: Options, notes: Notes) -> None:
        self._options = options
        self._notes = notes
        self._parser = expat.ParserCreate(namespace_separator=" ")
        self._parser.StartDoctypeDeclHandler = self._refuse_doctype
        self._parser.StartElementHandler = self._start_root
        self._parser.EndElementHandler = self._end
        self._text: list[str] = []
        self._parser.CharacterDataHandler = self._text.append
        self._rows: list[Row] = []
        self._begun = False
        self._offset = 0  # Blank lines before the declaration, where XML allows none.
        self._prefix = self._sender_type = self._element = self._object = self._position = ""
        self._span: tuple[float, float] | None = None
        self._names: dict[str, str] = {}
        self._results: dict[str, float] = {}
        self._suspect = False

    def feed(self, piece: str, final: bool = False) -> list[Row]:
        if not self._begun:
            piece = piece.lstrip()
            self._begun = bool(piece)
            self._offset += not piece
        try:
            self._parser.Parse(piece, final)
        except expat.ExpatError as error:
            reason = f"not well-formed XML: {expat.ErrorString(error.code)}"
            raise BadRow(error.lineno + self._offset, str(error.offset + 1), reason) from None
        except ValueError as error:
            raise BadRow(
                self._line, str(self._parser.CurrentColumnNumber + 1), str(error)
            ) from None
        rows, self._rows = self._rows, []
        return rows

    @property
    def _line(self) -> int:
        return self._parser.CurrentLineNumber + self._offset

    def _refuse_doctype(self, *_: object) -> None:
        raise ValueError("a performance file has no DOCTYPE")

    def _start_root(self, tag: str, _: dict[str, str]) -> None:
        if tag.rpartition(" ")[2] not in ("measCollecFile", "measDataFile"):
            raise ValueError("this XML is neither a measCollecFile nor a measDataFile")
        self._parser.StartElementHandler = self._start

    def _start(self, tag: str, attributes: dict[str, str]) -> None:
        self._text.clear()
        match tag.rpartition(" ")[2]:
            case "fileHeader":
                self._prefix = attributes.get("dnPrefix", "")
            case "fileSender":
                self._sender_type = attributes.get("senderType") or attributes.get(
                    "elementType", ""
                )
                self._element = attributes.get("localDn", "")
            case "managedElement" | "measEntity":
                self._element = attributes.get("localDn") or attributes.get("userLabel", "")
            case "measInfo":
                self._names, self._span = {}, None
            case "granPeriod":
                self._span = self._read_span(attributes)
            case "measValue":
                self._object = attributes.get("measObjLdn", "")
                self._results, self._suspect = {}, False
            case "measType" | "r":
                self._position = attributes.get("p", "").strip().lstrip("0")

    def _end(self, tag: str) -> None:
        content = "".join(self._text).strip()
        self._text.clear()
        match tag.rpartition(" ")[2]:
            case "measTypes":
                self._names = {str(at): name for at, name in enumerate(content.split(), 1)}
            case "measType":
                if not self._position or self._position in self._names or not content:
                    raise ValueError("a measType needs a name and a position `p` of its own")
                self._names[self._position] = content
            case "measResults":
                self._read_results(content.split())
            case "r":
                self._read_result(self._position, content)
            case "suspect":
                self._suspect = content.lower() in ("true", "1")
            case "measValue":
                self._emit()

    def _read_span(self, attributes: dict[str, str]) -> tuple[float, float]:
        duration, end = attributes.get("duration", ""), attributes.get("endTime", "")
        parts = _DURATION.fullmatch(duration.strip())
        units = zip(parts.groups(0), (86400, 3600, 60, 1), strict=True) if parts else ()
        period = sum(float(count) * unit for count, unit in units)
        if not 0 < period <= cells.LONGEST_PERIOD:
            raise ValueError(f"duration {duration[:80]!r} is not a period like PT900S")
        try:
            return cells.time(end, self._options, self._notes) - period, period
        except ValueError as error:
            raise ValueError(f"endTime {end[:80]!r} {error}") from None

    def _read_results(self, results: list[str]) -> None:
        if len(results) != len(self._names):
            raise ValueError(f"{len(results)} results for {len(self._names)} measurement types")
        for position, result in zip(self._names, results, strict=True):
            self._read_result(position, result)

    def _read_result(self, position: str, result: str) -> None:
        if position not in self._names:
            raise ValueError(f"no measType has the position p={position!r}")
        name = self._names[position]
        if "," in result:
            self._notes["Results left out for being lists:"] += 1
            return
        try:
            value = cells.percent(result) if name in LOAD_COLUMNS.values() else cells.number(result)
        except ValueError as error:
            raise ValueError(f"{name}: {result[:80]!r} {error}") from None
        if value is not None:
            self._results[name] = value

    def _emit(self) -> None:
        if not self._span:
            raise ValueError("a measValue needs a granPeriod before it")
        if self._suspect:
            self._notes["Objects left out for being marked suspect:"] += 1
            return
        nf, nf_type, labels = self._identify()
        groups: dict[tuple[tuple[str, str], ...], dict[str, float]] = {}
        for full_name, value in self._results.items():
            name, subcounters = _split(full_name)
            groups.setdefault(subcounters, {})[name] = value
        for subcounters, values in groups.items():
            row = Row(self._line, *self._span, nf, nf_type, values, labels | dict(subcounters))
            self._rows.append(row)

    def _identify(self) -> tuple[str, str, dict[str, str]]:
        """The NF is the distinguished name up to its function; the rest is an object within it."""
        steps: list[str] = []
        for name in (self._prefix, self._element, self._object):
            more = [step for step in map(cells.text, name.split(",")) if step]
            owner = len(steps)
            # Some senders repeat the parent's name in the child's.
            shared = max(n for n in range(len(more) + 1) if steps[len(steps) - n :] == more[:n])
            steps += more[shared:]
        nf, nf_type = ",".join(steps[:owner]), self._options.nf_type or self._sender_type
        for at, step in enumerate(steps, 1):
            if function := _FUNCTION.fullmatch(step):
                owner, nf_type = at, function[1]
                _, is_name = identify(function[2])
                nf = ",".join(steps[:at]) if is_name else function[2]
                break
        try:
            within = {"object": cells.name(",".join(steps[owner:]))} if steps[owner:] else {}
            return cells.name(nf), cells.nf_type(nf_type), within
        except ValueError:
            raise ValueError(
                f"{','.join(steps)[:120]!r} names no NF and type, as in "
                "ManagedElement=1,AMFFunction=1; --nf-type gives the type"
            ) from None


def _split(name: str) -> tuple[str, tuple[tuple[str, str], ...]]:
    for key, pattern in _SUBCOUNTERS.items():
        if parts := pattern.fullmatch(name):
            base, others = _split(parts[1])
            return base, (*others, (key, cells.label(key, parts[2])))
    return name, ()
