"""What a consumer asks, the same from a request as from a subscription; and that at one moment."""

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import TYPE_CHECKING, Any, ClassVar, Generic, Protocol

from typing_extensions import TypeVar

from nwdaf_analytics.inputs.input import Input
from nwdaf_analytics.values.identifiers import slice_of
from nwdaf_analytics.values.period import Period
from nwdaf_analytics.values.places import Area, Place
from nwdaf_analytics.values.shapes import Point
from sbi_common.protocol.codec import Json, canonical
from sbi_common.protocol.extension import VENDOR
from sbi_common.protocol.problems import invalid
from sbi_common.protocol.times import Window, format_time, parse_time
from sbi_common.settings import Section

MAX_SLOTS = 1000
_LEARNT_FROM = 3 * 86400


class AnalyticsId(Protocol):
    """As much of an `Analytic` as the layers below it need. `Query[Analytic]` has all of it."""

    event: ClassVar[str]
    subsets: ClassVar[Mapping[str, tuple[str, ...]]]

    def inputs_for(self, query: "Query") -> tuple[Input, ...]: ...
    def merging(self, query: "Query") -> object | None: ...


A_co = TypeVar("A_co", bound=AnalyticsId, default=AnalyticsId, covariant=True)
S = TypeVar("S", bound=Section)


@dataclass(frozen=True, eq=False)
class Query(Generic[A_co]):
    analytic: A_co
    # The attributes of EventFilter or EventSubscription, in one spelling (`events.normal`).
    filter: Json
    # TargetUeInformation; empty for any UE.
    target: Json
    # EventReportingRequirement.
    requirements: Json
    period: Period
    area: Area | None
    # Where the filter is in the consumer's message, for errors.
    at: str
    # The operator's, among which are those that the analytic declares.
    settings: Section | None = field(default=None, kw_only=True)
    # The UEs whose consent is for their home network to check, which asks or is asked.
    vouched: frozenset[str] = field(default=frozenset(), kw_only=True)

    @cached_property
    def key(self) -> bytes:
        """The same for queries that have the same answer."""
        asked = [self.analytic.event, self.filter, self.target, self.requirements]
        return canonical([*asked, sorted(self.vouched)] if self.vouched else asked)

    @property
    def abroad(self) -> bool:
        """Whether it is for a roaming partner to answer."""
        return "roamingInfo" in self.filter

    @cached_property
    def for_aggregator(self) -> bool:
        """Whether one of ours asks. It gets every subset, and the metadata even of no results."""
        extension = self.requirements.get(VENDOR)
        return isinstance(extension, dict) and extension.get("tallies") is True

    @cached_property
    def wants_coverage(self) -> bool:
        """Whether the consumer takes an answer without results, for what it says was examined."""
        extension = self.requirements.get(VENDOR)
        return isinstance(extension, dict) and extension.get("coverage") is True

    @cached_property
    def tallied(self) -> bool:
        """Whether the results are to have `aggregation.tallies`."""
        return self.for_aggregator and self.analytic.merging(self) is not None

    @cached_property
    def slices(self) -> list[str]:
        """Empty for any."""
        return [slice_of(snssai) for snssai in self.filter.get("snssais", ())]

    def settings_of(self, section: type[S]) -> S:
        """An analytic's `settings`, as the operator has set them."""
        return self.settings if isinstance(self.settings, section) else section()

    if not TYPE_CHECKING:

        def __getattr__(self, name):
            """Analytics written for release 1f81a72 read settings as attributes of the query."""
            if hasattr(self.settings, name):
                return getattr(self.settings, name)
            return object.__getattribute__(self, name)

    def wants(self, subset: str) -> bool:
        return subset in self.filter.get("listOfAnaSubsets", [subset])

    def lists(self, subset: str) -> bool:
        """For a subset that is given only if it is asked for by name."""
        return subset in self.filter.get("listOfAnaSubsets", ())

    def allows(self, attribute: str, value: object) -> bool:
        """Whether a list in the filter, such as `dnns`, is absent or has the value."""
        return attribute not in self.filter or value in self.filter[attribute]

    def within(self, attribute: str, name: str) -> str:
        """The pointer to `name` in a list's one item; of more, whose order is lost, to the list."""
        return f"{self.at}/{attribute}" + (f"/0/{name}" if len(self.filter[attribute]) == 1 else "")

    def allows_slice(self, slice: str | None) -> bool:
        return not self.slices or slice in self.slices

    def allows_session(self, dnn: str | None, slice: str | None) -> bool:
        return self.allows("dnns", dnn) and self.allows_slice(slice)

    @property
    def filters_sessions(self) -> bool:
        return bool(self.slices) or "dnns" in self.filter

    def allows_place(self, place: Place | None) -> bool:
        return self.area is None or (place is not None and place in self.area)


@dataclass(frozen=True, eq=False)
class Question(Query[A_co]):
    now: float
    window: Window
    predicted: bool
    # The UEs that the target names, GPSIs and groups resolved; None for any.
    supis: frozenset[str] | None
    # The members of each group that it names.
    groups: Mapping[str, frozenset[str]]
    # Where cells stand, as far as the operator has said.
    sites: Mapping[str, Point]

    @cached_property
    def slots(self) -> list[Window]:
        """The window, in equal parts no shorter than `temporalGranSize`; whole without that."""
        size = self.filter.get("temporalGranSize")
        count = max(math.floor(self.window.length / size + 1e-9), 1) if size else 1
        if count > MAX_SLOTS:
            raise invalid(f"{self.at}/temporalGranSize", f"makes over {MAX_SLOTS} time slots")
        edges = [self.window.start + self.window.length * n / count for n in range(count + 1)]
        return list(map(Window, edges, edges[1:]))

    def slot_at(self, start: str | Mapping[str, Any]) -> int:
        """The index of the slot that another NWDAF means by this start, or this TimeWindow."""
        time = parse_time(start if isinstance(start, str) else start["startTime"])
        index = round((time - self.window.start) / (self.slots[0].length or 1))
        return min(max(index, 0), len(self.slots) - 1)

    def period_to_wire(self) -> Json:
        """As the attributes of an EventReportingRequirement."""
        if self.period.offset or self.period.present:
            return {"offsetPeriod": round(self.period.offset)} if self.period.offset else {}
        return {"startTs": format_time(self.window.start), "endTs": format_time(self.window.stop)}

    @property
    def one_ue(self) -> bool:
        return not self.groups and len(self.supis or ()) == 1

    @property
    def past(self) -> Window:
        """The observations to predict from: enough for yesterday's pattern to show twice."""
        return Window(self.now - _LEARNT_FROM, self.now)

    def point_of(self, place: Place) -> Point | None:
        return place.point or self.sites.get(place.cell or "")

    def at_granularity(self, place: Place) -> Place:
        """As `locGranularity` asks, where that much is known."""
        granularity = self.filter.get("locGranularity")
        if granularity == "TA_LEVEL" and place.tai:
            return Place(place.tai)
        point = self.point_of(place) if granularity == "LON_AND_LAT_LEVEL" else None
        return Place(place.tai, place.cell, point)

    def some_supis(self, supis: Iterable[str]) -> list[str]:
        """A list of SUPIs for a result: the first, up to `maxSupiNbr`."""
        return list(supis)[: self.requirements.get("maxSupiNbr")]
