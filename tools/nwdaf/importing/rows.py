"""What every file format is read into, and what the user may say about a file."""

from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass, field
from datetime import tzinfo
from typing import NamedTuple

from nwdaf.errors import BadInput

# Short column names for the measurements of NF load, all in percent.
LOAD_COLUMNS = {
    "load": "NF.Load",
    "cpu": "VR.VCpuUsageMean",
    "memory": "VR.VMemoryUsageMean",
    "storage": "VR.VDiskUsageMean",
}


@dataclass(frozen=True)
class Options:
    columns: Mapping[str, str] = field(default_factory=dict)  # our name: the file's heading
    nf_type: str | None = None
    period: float | None = None
    encoding: str | None = None
    time_format: str | None = None
    zone: tzinfo | None = None
    decimal: str | None = None


class Row(NamedTuple):
    line: int
    time: float
    period: float | None
    nf: str  # a UUID or a name
    nf_type: str
    values: dict[str, float]
    labels: dict[str, str]


class Notes(Counter[str]):
    """What was left out or assumed, for the user. A note that ends in a colon gets its count."""

    def lines(self) -> list[str]:
        return [f"{note} {count:,}." if note[-1] == ":" else note for note, count in self.items()]


class BadRow(BadInput):
    """A fault at one place in a file. Whoever opened the file adds its name."""

    def __init__(self, line: int, column: str | None, reason: str) -> None:
        place = f"line {line}, column {column}" if column else f"line {line}"
        super().__init__(f"{place}: {reason}")
