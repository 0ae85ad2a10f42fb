"""The behaviour that the consumer expects (`exptUeBehav`). It takes the place of what is learnt."""

from collections.abc import Mapping
from dataclasses import dataclass
from datetime import UTC, datetime, time, timedelta
from typing import Self

from nwdaf_analytics.query import Query
from nwdaf_analytics.values.checks import check_positive
from nwdaf_analytics.values.places import Area
from nwdaf_analytics.values.shapes import Point
from sbi_common.protocol.codec import Json
from sbi_common.protocol.problems import invalid, refuse

_UNSUPPORTED = (
    "scheduledCommunicationType", "trafficProfile", "batteryIndication", "validityTime",
    "confidenceLevel", "accuracyLevel",
)  # fmt: skip


@dataclass(frozen=True)
class CommunicationSchedule:
    """In the time zone of its start, or in UTC."""

    days: frozenset[int]
    start: time
    seconds: float

    @classmethod
    def of(cls, given: Json) -> Self:
        start = time.fromisoformat(given.get("timeOfDayStart", "00:00:00"))
        start = start.replace(tzinfo=start.tzinfo or UTC)
        end = time.fromisoformat(given.get("timeOfDayEnd", "00:00:00"))
        end = end.replace(tzinfo=end.tzinfo or start.tzinfo)
        first, last = (datetime.combine(datetime.fromtimestamp(0, UTC), t) for t in (start, end))
        seconds = (last - first).total_seconds() % 86400 or 86400
        return cls(frozenset(given.get("daysOfWeek", range(1, 8))), start, seconds)

    def __contains__(self, moment: float) -> bool:
        local = datetime.fromtimestamp(moment, self.start.tzinfo)
        opened = datetime.combine(local, self.start)
        opened -= timedelta(days=opened > local)
        return opened.isoweekday() in self.days and moment - opened.timestamp() <= self.seconds


@dataclass(frozen=True)
class ExpectedBehaviour:
    stationary: bool
    areas: tuple[Area, ...]
    duration: float | None
    period: float | None
    schedule: CommunicationSchedule | None

    @classmethod
    def of(cls, query: Query, sites: Mapping[str, Point] | None = None) -> Self:
        """Raises a Problem for what cannot be held against a UE."""
        given, at = query.filter.get("exptUeBehav", {}), f"{query.at}/exptUeBehav"
        refuse(given, _UNSUPPORTED, at, "is not supported")
        if given.get("stationaryIndication", "MOBILE") not in ("STATIONARY", "MOBILE"):
            raise invalid(f"{at}/stationaryIndication", "should be STATIONARY or MOBILE")
        check_positive(given, at, ("communicationDurationTime", "periodicTime"))
        try:
            scheduled = given.get("scheduledCommunicationTime")
            schedule = CommunicationSchedule.of(scheduled) if scheduled else None
        except ValueError:
            reason = "should have times such as 20:15:00 or 20:15:00-08:00"
            raise invalid(f"{at}/scheduledCommunicationTime", reason) from None
        umts, at = given.get("expectedUmts", ()), f"{at}/expectedUmts"
        return cls(
            given.get("stationaryIndication") == "STATIONARY",
            tuple(area for umt in umts for area in _areas(umt, sites, at)),
            given.get("communicationDurationTime"),
            given.get("periodicTime"),
            schedule,
        )


def _areas(umt: Json, sites: Mapping[str, Point] | None, at: str) -> list[Area]:
    if "umtTime" in umt or umt.get("civicAddresses"):
        raise invalid(at, "umtTime and civicAddresses are not supported")
    try:
        shapes = [{"shapes": shape} for shape in umt.get("geographicAreas", ())]
        named = [Area.of(umt.get("nwAreaInfo", {}))] if "nwAreaInfo" in umt or not shapes else []
        return named + ([Area.of({}, shapes, sites)] if shapes else [])
    except ValueError as error:
        raise invalid(at, str(error)) from None
