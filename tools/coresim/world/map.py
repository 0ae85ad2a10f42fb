"""A town of 6 by 4 square cells, in tracking areas of 2 by 2, each served by one gNB."""

import math
from dataclasses import dataclass
from typing import NamedTuple

from coresim.world.network import PLMN, SimulatedNf
from sbi_common.protocol.codec import Json

COLUMNS, ROWS = 6, 4
# In metres.
SIDE = 1000
# Of the south-west corner.
_LATITUDE, _LONGITUDE = 47.0, 8.0
_METRES_PER_DEGREE = 111_195


class MapPoint(NamedTuple):
    """Metres east and north of the south-west corner."""

    x: float
    y: float

    def towards(self, other: "MapPoint", part: float) -> "MapPoint":
        part = min(max(part, 0), 1)
        return MapPoint(self.x + (other.x - self.x) * part, self.y + (other.y - self.y) * part)

    def coordinates(self) -> Json:
        east = self.x / (_METRES_PER_DEGREE * math.cos(math.radians(_LATITUDE)))
        north = self.y / _METRES_PER_DEGREE
        return {"lon": round(_LONGITUDE + east, 6), "lat": round(_LATITUDE + north, 6)}


@dataclass(frozen=True)
class Cell:
    column: int
    row: int

    @property
    def area(self) -> int:
        return 1 + self.row // 2 * (COLUMNS // 2) + self.column // 2

    @property
    def gnb(self) -> SimulatedNf:
        return SimulatedNf("GNB", self.area)

    @property
    def tai(self) -> Json:
        return {"plmnId": PLMN, "tac": f"{self.area:06x}"}

    @property
    def ncgi(self) -> Json:
        # A gNB ID of 24 bits, then the cell's number in that gNB.
        local = 1 + self.row % 2 * 2 + self.column % 2
        return {"plmnId": PLMN, "nrCellId": f"{self.area:06x}{local:03x}"}

    @property
    def location(self) -> Json:
        return {"nrLocation": {"tai": self.tai, "ncgi": self.ncgi}}

    @property
    def labels(self) -> dict[str, str]:
        """Those of its measurements."""
        plmn = f"{PLMN['mcc']}-{PLMN['mnc']}"
        return {"plmn": plmn, "tac": self.tai["tac"], "cell": self.ncgi["nrCellId"]}

    @property
    def centre(self) -> MapPoint:
        return MapPoint((self.column + 0.5) * SIDE, (self.row + 0.5) * SIDE)


CELLS = tuple(Cell(column, row) for row in range(ROWS) for column in range(COLUMNS))
TAIS = list({cell.area: cell.tai for cell in CELLS}.values())
GNBS = tuple(dict.fromkeys(cell.gnb for cell in CELLS))


def cell_at(point: MapPoint) -> Cell:
    return CELLS[int(point.y // SIDE) * COLUMNS + int(point.x // SIDE)]
