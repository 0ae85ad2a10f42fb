"""How a result becomes rows: the terms in which each Analytics ID's layout is written."""

from collections import ChainMap
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

Row = Mapping[str, Any]


@dataclass(frozen=True)
class Column:
    heading: str
    # Attribute names, joined by dots.
    path: str
    read: Callable[[Any], Any] = str

    def value(self, row: Row) -> Any:
        value: Any = row
        for name in self.path.split("."):
            if (value := value.get(name)) is None:
                return None
        return self.read(value)

    def text(self, row: Row) -> str | None:
        return self.value(row) or None


@dataclass(frozen=True)
class LabelColumn(Column):
    """Says what a row is about. Rows with equal labels are one line of a chart."""


@dataclass(frozen=True)
class NumberColumn(Column):
    """A number, which a chart can show."""

    read: Callable[[Any], float] = float
    unit: str = ""
    # How near a prediction must be for its confidence to count it right, where that is fixed.
    tolerance: float | None = None

    def text(self, row: Row) -> str | None:
        if (value := self.value(row)) is None:
            return None
        number = f"{value:,.0f}" if abs(value) >= 100 else f"{value:.3g}"
        return f"{number}{self.unit}" if self.unit in ("", "%") else f"{number} {self.unit}"


CONFIDENCE = NumberColumn("Confidence", "confidence", unit="%")


class Layout:
    def __init__(
        self,
        title: str,
        *columns: Column,
        nesting: tuple[str, ...] = (),
        all_clear: str | None = None,
        span: int = 7200,
        output_name: str | None = None,
    ) -> None:
        self.title = title
        self.columns = columns
        self.figures = [column for column in columns if isinstance(column, NumberColumn)]
        # The lists within a result that make a row each. Alternatives are joined by a bar.
        self.nesting = nesting
        # What an empty answer means, where that is good news.
        self.all_clear = all_clear
        # The seconds that the console looks back at first.
        self.span = span
        # What its outputs are called, where consumers ask for them one by one.
        self.output_name = output_name

    def rows(self, results: Iterable[Row], names: Mapping[str, str]) -> list[Row]:
        """Each has the attributes of what encloses it too, and `list`: the one that it is from."""
        rows = [row for result in results for row in _descend(ChainMap({**result}), self.nesting)]
        for row in rows:
            if "nfInstanceId" in row:
                row["nfInstanceId"] = names.get(row["nfInstanceId"], row["nfInstanceId"])
        return list(rows)

    def label(self, row: Row) -> str:
        texts = (column.text(row) for column in self.columns if isinstance(column, LabelColumn))
        return " · ".join(filter(None, texts)) or self.title

    def table(self, rows: Sequence[Row]) -> tuple[list[Column], list[list[str | None]]]:
        """Without the columns that are empty throughout."""
        filled = [c for c in (*self.columns, CONFIDENCE) if any(c.text(row) for row in rows)]
        return filled, [[column.text(row) for column in filled] for row in rows]


def _descend(row: ChainMap[str, Any], nesting: Sequence[str]) -> Iterator[ChainMap[str, Any]]:
    inner = [
        {"list": name, **item}
        for name in (nesting[0].split("|") if nesting else ())
        for value in [row.maps[0].get(name, [])]
        for item in (value if isinstance(value, list) else [value])
    ]
    for members in inner:
        yield from _descend(row.new_child(members), nesting[1:])
    if not inner:
        yield row
