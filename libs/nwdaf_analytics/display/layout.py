"""How a result becomes rows: the terms in which each Analytics ID's layout is written."""

from collections import ChainMap
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from sbi_common.protocol.extension import VENDOR

Row = Mapping[str, Any]


@dataclass(frozen=True)
class Column:
    heading: str
    # Attribute names, joined by dots.
    path: str
    read: Callable[[Any], Any] = str

    def value(self, row: Row) -> Any:
        found: Any = row
        for name in self.path.split("."):
            if (found := found.get(name)) is None:
                return None
        return self.read(found)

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


@dataclass(frozen=True)
class Layout:
    title: str
    # The attribute that holds the results, then the lists within them that make a row each.
    # Alternatives are joined by a bar.
    nesting: tuple[str, ...]
    columns: tuple[Column, ...]
    predicts: bool = True
    # What an empty answer means, where that is good news.
    all_clear: str | None = None

    @property
    def figures(self) -> list[NumberColumn]:
        return [column for column in self.columns if isinstance(column, NumberColumn)]

    def rows(self, report: Row) -> list[Row]:
        """Each has the attributes of what encloses it too, and `list`: the one that it is from."""
        rows = list(_descend(report, self.nesting, ChainMap()))
        names = report.get(VENDOR, {}).get("names", {})
        for row in rows:
            if "nfInstanceId" in row:
                row["nfInstanceId"] = names.get(row["nfInstanceId"], row["nfInstanceId"])
        return list(rows)

    def label(self, row: Row) -> str:
        texts = (column.text(row) for column in self.columns if isinstance(column, LabelColumn))
        return " · ".join(filter(None, texts)) or self.title

    def table(self, report: Row) -> tuple[list[Column], list[list[str | None]]]:
        """Without the columns that are empty throughout."""
        rows = self.rows(report)
        filled = [c for c in (*self.columns, CONFIDENCE) if any(c.text(row) for row in rows)]
        return filled, [[column.text(row) for column in filled] for row in rows]


def _descend(
    item: Row, nesting: Sequence[str], around: ChainMap[str, Any]
) -> Iterator[ChainMap[str, Any]]:
    inner = [
        (name, each)
        for name in (nesting[0].split("|") if nesting else ())
        for value in [item.get(name, [])]
        for each in (value if isinstance(value, list) else [value])
    ]
    for name, each in inner:
        yield from _descend(each, nesting[1:], around.new_child({"list": name, **each}))
    if not inner and around:
        yield around
