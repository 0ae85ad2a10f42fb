"""One subscription at one NF, and the reports that are due to it as time passes."""

from collections.abc import Callable, Iterator
from typing import Any

from coresim.nfs.admission import unsupported
from coresim.nfs.options import ExposureOptions, events_of, is_immediate, selects
from coresim.nfs.scene import Mode, Offer, Reports, Scene
from coresim.world.life import STEP, World
from coresim.world.network import SimulatedNf
from coresim.world.ues import Ue
from sbi_common.protocol.codec import Json
from sbi_common.protocol.problems import refuse
from sbi_common.protocol.times import format_time

_COMMON = ("type", "event", "eventType", "immediateFlag", "refId")
# Filters, and ways to name an area, that sit inside the attributes that are honoured.
_NOT_SIMULATED = (
    "collAttrs", "exceptionReqs", "oneTime", "geographicAreas", "civicAddresses", "ladnInfo",
    "sliceAreaRestrictionInfo", "sNssai", "nsiId", "globalRanNodeIdList", "gRanNodeIds",
)  # fmt: skip
# What an immediate report of traffic covers.
_RECENT = 60

# An event's type, the item of the subscription that asks for it, and its UEs.
_Event = tuple[str, Json, list[Ue]]


class ExposureSubscription:
    def __init__(
        self, offer: Offer, nf: SimulatedNf, world: World, body: Json, now: float, **target: str
    ):
        """`target` selects UEs, as the URI does at a UDM. Raises for what is not simulated."""
        kind = offer.kind
        _refuse_anywhere(body, (*offer.refused, *_NOT_SIMULATED), "")
        self.body = body
        self.target = target
        self.features = frozenset(offer.features)
        self.options = ExposureOptions.of(kind, body)
        self.left = self.options.max_reports
        self._offer = offer
        self._world = world
        self._memory: dict[Any, Any] = {}
        self._reported = now // 1 if self.options.period else now // STEP * STEP
        served = [ue for ue in world.ues if offer.serves(nf, ue) and self.options.samples(ue)]
        self._events = [
            (type, event, [ue for ue in served if selects(ue, body | target, event)])
            for type, event in events_of(kind, body)
            if type in offer.events
        ]
        if not self._events:
            detail = f"the events that are simulated here are {', '.join(offer.events)}"
            raise unsupported(kind, detail)
        for type, event, _ in self._events if kind.name != "gmlc" else ():
            unknown = event.keys() - {*_COMMON, *offer.events[type].filters}
            refuse(event, unknown, f"/{type}", "is not simulated")

    @property
    def events(self) -> list[Json]:
        """Those that were accepted."""
        return [event for _, event, _ in self._events]

    def continue_from(self, old: "ExposureSubscription") -> None:
        """So that a change or a renewal neither repeats nor skips a moment."""
        self._memory = old._memory
        if self.options.period == old.options.period:
            self._reported = old._reported
        if self.options.max_reports == old.options.max_reports:
            self.left = old.left

    def is_over(self, now: float) -> bool:
        expiry = self.options.expiry
        return (self.left is not None and self.left <= 0) or (expiry is not None and expiry <= now)

    def immediate(self, now: float) -> list[Json]:
        return self._present(now, lambda reports, asked: reports.immediate and asked)

    def opening(self, now: float) -> list[Json]:
        """What is notified at the start, of the events with no immediate report."""
        return self._present(now, lambda reports, asked: reports.opens and not asked)

    def _present(self, now: float, included: Callable[[Reports, bool], bool]) -> list[Json]:
        """`included` is told whether an immediate report of the event is asked for."""
        now = now // STEP * STEP
        events = [
            (type, event, ues)
            for type, event, ues in self._events
            if included(self._offer.events[type], is_immediate(self._offer.kind, self.body, event))
        ]
        return self._reports("immediate", now - _RECENT, now, events)

    def due(self, now: float, furthest: float) -> Iterator[list[Json]]:
        """The reports of each moment since the last call, back to `furthest` seconds ago."""
        step = self.options.period or STEP
        self._reported += max(now - furthest - self._reported, 0) // step * step
        while self._reported + step <= now and not self.is_over(self._reported + step):
            since, self._reported = self._reported, self._reported + step
            mode: Mode = "periodic" if self.options.period else "changes"
            if reports := self._reports(mode, since, self._reported, self._events):
                yield reports

    def _reports(self, mode: Mode, since: float, now: float, events: list[_Event]) -> list[Json]:
        kind, attributes = self._offer.kind, self._offer.attributes
        withheld = {name for name, needs in attributes.items() if self.features.isdisjoint(needs)}
        reports = [
            {kind.report_type: type, kind.report_time or "": format_time(now)}
            | {name: value for name, value in report.items() if name not in withheld}
            for type, event, ues in events
            for report in self._offer.events[type].reporter(
                Scene(self._world, ues, event, mode, since, now, self._memory)
            )
        ]
        if reports and self.left is not None:
            self.left -= 1
        if state := {"amf": "state", "nsacf": "eventState"}.get(kind.name):
            return [report | {state: {"active": not self.is_over(now)}} for report in reports]
        return reports


def _refuse_anywhere(value: Any, names: tuple[str, ...], at: str) -> None:
    if isinstance(value, dict):
        refuse(value, names, at, "is not simulated")
    if isinstance(value, dict | list):
        for step, item in value.items() if isinstance(value, dict) else enumerate(value):
            _refuse_anywhere(item, names, f"{at}/{step}")
