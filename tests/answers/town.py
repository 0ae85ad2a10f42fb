"""The simulated town of `events.json.xz`: its times, and its names for places, slices and UEs."""

import json
import lzma
from pathlib import Path

from tests.support.analytics import DAY, HOUR

__all__ = ["DAY", "HOUR"]

EVENTS = Path(__file__).with_name("events.json.xz")
# Wednesday 4 March 2026 at 08:30 UTC, and the end of the events that predictions are scored by.
NOW = 1_772_613_000
LATER = NOW + 900

PLMN = {"mcc": "999", "mnc": "70"}
BROADBAND, ENTERPRISE = {"sst": 1}, {"sst": 1, "sd": "00007b"}
COMMUTERS, RESIDENTS, VANS, METERS = ({"intGroupIds": [f"00000001-999-70-0{n}"]} for n in "1234")


def load():
    """`sites`, `groups`, and DataNotifications: `past` up to NOW, and `later` up to LATER."""
    return json.loads(lzma.decompress(EVENTS.read_bytes()))


def ues(*numbers):
    """Commuters are 1 to 7, residents 31 to 34, vans 43 to 47, and meters 53 to 56."""
    return {"supis": [f"imsi-99970{number:010}" for number in numbers]}


def tas(*numbers):
    return {"tais": [{"plmnId": PLMN, "tac": f"{number:06x}"} for number in numbers]}


def cells(ta, *numbers):
    return {"ncgis": [{"plmnId": PLMN, "nrCellId": f"{ta:06x}{n:03x}"} for n in numbers]}


def point(lat, lon):
    return {"shape": "POINT", "point": {"lat": lat, "lon": lon}}


def circle(lat, lon, metres):
    shape = point(lat, lon) | {"shape": "POINT_UNCERTAINTY_CIRCLE", "uncertainty": metres}
    return [{"shapes": shape}]
