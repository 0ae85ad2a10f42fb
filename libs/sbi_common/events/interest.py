"""What a subscription asks for, whatever its spelling (TS 23.288 5A.2).

An interest is a set of requested events. The type of one and its target (one UE, NF or slice) can
be read from any report, so those that differ only there can share a source subscription and be
told apart afterwards. Everything else (groups, periods, thresholds, sampling, areas) only the
source can apply. Those are its conditions, and events on different conditions are never merged.
"""

import re
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from hashlib import blake2b
from typing import Annotated, Any, NamedTuple, Self

import orjson
from pydantic import Field
from typing_extensions import TypedDict

from sbi_common.events.conditions import Check, checks_for, instance_of
from sbi_common.events.event import Event, oam_event
from sbi_common.events.kinds import KINDS, NWDAF, OAM, OAM_EVENT, Kind, kind_of_subscription
from sbi_common.events.layouts import LAYOUTS, listed_events, with_events, with_options
from sbi_common.events.normal import normal
from sbi_common.events.reporting import OWN_OPTIONS
from sbi_common.protocol.codec import Json, canonical, validate
from sbi_common.protocol.extension import VENDOR
from sbi_common.protocol.problems import invalid

# Who asks and where answers go, and what only answers hold.
_ADDRESSING = frozenset({
    "nfId", "subsChangeNotifyUri", "subsChangeNotifyCorrelationId", "sourceNfType", "termNotifyInd",
    "subId", "subscriptionId", "altNotifIpv4Addrs", "altNotifIpv6Addrs", "altNotifFqdns", "guami",
    "serviveName", "supportedFeatures", "suppFeat", "eventNotifs", "secondCallbackRef",
    "dataRestorationCallbackUri", "contextInfo", "reqNfInstanceId", "reqNfType", "reqNfFqdn",
    "requesterFeatures", "nrfSupportedFeatures", "hgmlcCallBackUri", "eventNotifications",
    "failEventReports", "prevSub", "consNfInfo", "refId", VENDOR,
})  # fmt: skip
# With one of these a subscription is not for every UE, though it names no SUPI.
_OTHER_TARGETS = ("gpsi", "pei", "groupId")
_MAX_EVENTS = 1000


class _OamFilter(TypedDict, total=False):
    measurements: Annotated[list[str], Field(min_length=1)]


class RequestedEvent(NamedTuple):
    kind: str
    # Canonical JSON: the conditions of the subscription, and those of this event.
    terms: bytes
    # None: every type. For OAM, the name of a measurement.
    type: str | None
    # Canonical JSON. None: every target.
    target: bytes | None

    def broader(self) -> set["RequestedEvent"]:
        """Every requested event that covers this one, itself included."""
        # Measurements are not subscribed to, so even their conditions are judged from the report.
        variants = (self.terms, b"[{},{}]") if self.kind == OAM else (self.terms,)
        return {
            RequestedEvent(self.kind, conditions, name, target)
            for conditions in variants
            for name in (self.type, None)
            for target in (self.target, None)
        }


@dataclass(frozen=True)
class Interest:
    wants: frozenset[RequestedEvent]
    # The consumer's reference ID for each event type, which its reports are to quote.
    references: Mapping[str, int] = field(default_factory=dict, compare=False, repr=False)

    @classmethod
    def of_data(cls, data_sub: Mapping[str, Any]) -> Self:
        """Of a valid DataSubscription."""
        kind = kind_of_subscription(data_sub)
        return cls.of(kind, data_sub[kind.data_sub])

    @classmethod
    def of_analytics(cls, ana_sub: Mapping[str, Any]) -> Self:
        return cls.of(NWDAF, ana_sub)

    @classmethod
    def of(cls, kind: Kind, subscription: Mapping[str, Any]) -> Self:
        requested: set[RequestedEvent] = set()
        references = {}
        for event in listed_events(kind, subscription):
            for item in _requested_events(kind, subscription, event):
                requested.add(item)
                if len(requested) > _MAX_EVENTS:
                    raise invalid(f"/{kind.data_sub}", f"has over {_MAX_EVENTS} events and targets")
            if re.fullmatch("[0-9]{1,20}", str(event.get("refId"))) and int(event["refId"]) < 2**64:
                references[event[LAYOUTS[kind.name].type]] = int(event["refId"])
        return cls(_fewest(requested), references)

    @cached_property
    def kinds(self) -> frozenset[str]:
        """One kind, except that an `nrfDataSub` can ask for both `nrf` and `oam`."""
        return frozenset(item.kind for item in self.wants)

    @property
    def kind(self) -> str:
        return min(self.kinds)

    @cached_property
    def key(self) -> str:
        """Equal for equal interests, in any process."""
        return _digest(sorted(map(repr, map(tuple, self.wants))))

    @property
    def lane(self) -> str:
        """Of an interest that `merge` gave: what stays the same as its event types change."""
        return _digest(tuple(_lane(min(self.wants, key=repr))))

    @property
    def types(self) -> frozenset[str] | None:
        """The values of `Event.type` that can match; None for any."""
        types = [OAM_EVENT if item.kind == OAM else item.type for item in self.wants]
        return None if None in types else frozenset(name for name in types if name is not None)

    @property
    def evident(self) -> bool:
        """Whether reports alone can show that they were asked for."""
        return all(None not in checks for _, checks in self._rules)

    def covers(self, other: "Interest") -> bool:
        return all(self.wants & item.broader() for item in other.wants)

    def served_by(self, other: "Interest") -> "Interest":
        """The part of this interest that the other covers; it may be empty."""
        requested = frozenset(item for item in self.wants if other.wants & item.broader())
        return Interest(requested, self.references)

    def matches(self, event: Event, *, unfiltered: bool = False) -> bool:
        """Whether the event is asked for, given that its source applied our conditions.

        `unfiltered` is for an event that was polled, or collected on other conditions: then the
        report itself must show that it meets them.
        """
        return bool(self._matching(event, unfiltered))

    def select(self, event: Event, *, unfiltered: bool = False) -> Event | None:
        """`matches`, giving the event as this consumer is to see it."""
        names = self._matching(event, unfiltered)
        if not names:
            return None
        if event.kind == OAM and None not in names:
            members = event.body[VENDOR]
            values = {name: value for name, value in members["values"].items() if name in names}
            if len(values) < len(members["values"]):
                return oam_event(
                    event.body | {VENDOR: members | {"values": values}}, event.received
                )
        if event.type in self.references:
            name = "referenceId" if event.kind == "udm" else "refId"
            return event.with_report(event.report | {name: self.references[event.type]})
        return event

    def to_subscription(self, callback: str, correlation: str, nf_id: str) -> Json:
        """Of an interest that `merge` gave: the subscription in its source's API."""
        kind, layout = KINDS[self.kind], LAYOUTS[KINDS[self.kind].name]
        requested = sorted(self.wants, key=repr)
        subscription, qualifiers = orjson.loads(requested[0].terms)
        targets = [orjson.loads(item.target) for item in requested if item.target]
        events = [qualifiers | {layout.type: name} for name in sorted(self.types or ())]
        if kind.name == "nsacf":
            events[0]["eventFilter"] = targets
        elif kind.name == "nrf":
            subscription |= {"subscrCond": {"nfInstanceId": targets[0]}} if targets else {}
        elif targets:
            subscription[layout.target] = targets[0]
        elif layout.any_target and not any(name in subscription for name in _OTHER_TARGETS):
            subscription[layout.any_target] = True
        if kind.name == "udm":
            for event in events:
                event["refId"] = str(int(_digest((self.lane, event[layout.type]))[:7], 16))
        if self.kind == OAM and requested[0].type is not None:
            subscription[VENDOR] = {"measurements": [item.type for item in requested]}
        subscription[kind.callback] = callback
        subscription |= {kind.correlation: correlation} if kind.correlation else {}
        subscription |= {"nfId": nf_id} if kind.name in ("amf", "smf", "upf", "nsacf") else {}
        return with_options(kind, with_events(kind, subscription, events), {})

    @cached_property
    def _rules(self) -> list[tuple[RequestedEvent, list[Check | None]]]:
        return [
            (item, [c for part in orjson.loads(item.terms) for c in checks_for(item.kind, part)])
            for item in self.wants
        ]

    def _matching(self, event: Event, unfiltered: bool) -> list[str | None]:
        """The type of each requested event that the event meets."""
        types = event.body[VENDOR]["values"] if event.kind == OAM else (event.type,)
        passing = (True,) if unfiltered or event.kind == OAM else (True, None)
        return [
            item.type
            for item, checks in self._rules
            if item.kind == event.kind
            and (item.type is None or item.type in types)
            and (item.target is None or item.target == _target_of(event))
            and (not checks or all((check and check(event)) in passing for check in checks))
        ]


def merge(interests: Iterable[Interest]) -> list[Interest]:
    """The fewest source subscriptions that cover the interests and collect nothing else."""
    lanes = defaultdict(set)
    for item in _fewest({item for interest in interests for item in interest.wants}):
        lanes[_lane(item)].add(item)
    return [Interest(frozenset(lanes[lane])) for lane in sorted(lanes, key=repr)]


def narrowed(kind: Kind, subscription: Mapping[str, Any], part: Interest) -> Json:
    """A consumer's subscription with only the events that are in `part` of its interest."""
    events = [
        event
        for event in listed_events(kind, subscription)
        if any(part.wants & item.broader() for item in _requested_events(kind, subscription, event))
    ]
    return with_events(kind, subscription, events)


def _fewest(requested: set[RequestedEvent]) -> frozenset[RequestedEvent]:
    return frozenset(item for item in requested if len(requested & item.broader()) == 1)


def _lane(item: RequestedEvent) -> RequestedEvent:
    # An NSACF subscription has one event and many slices; the others, many events and one target.
    return item._replace(target=None) if item.kind == "nsacf" else item._replace(type=None)


def _requested_events(
    kind: Kind, subscription: Mapping[str, Any], event: Json
) -> Iterator[RequestedEvent]:
    layout = LAYOUTS[kind.name]
    skipped = {layout.events, layout.any_target, kind.callback, kind.correlation}
    conditions, qualifiers = _conditions(subscription, skipped), _conditions(event, {layout.type})
    if layout.options and (options := _conditions(conditions.pop(layout.options, {}), set())):
        conditions[layout.options] = options
    if kind is NWDAF:
        qualifiers = _analytics_conditions(qualifiers)
    targets = _take_targets(kind, conditions, qualifiers)
    name, types = kind.name, [event[layout.type]]
    if kind.name == "nrf" and types == [OAM_EVENT]:
        members = validate(_OamFilter, subscription.get(VENDOR, {}), f"/{kind.data_sub}/{VENDOR}")
        name, types = OAM, list(members.get("measurements", [None]))
        conditions = {key: value for key, value in conditions.items() if key == "subscrCond"}
    key = canonical([conditions, qualifiers])
    for target in targets:
        for event_type in types:
            yield RequestedEvent(
                name, key, event_type, None if target is None else canonical(target)
            )


def _conditions(message: Mapping[str, Any], skipped: set[str | None]) -> Json:
    left_out = skipped | _ADDRESSING | OWN_OPTIONS
    return normal({name: value for name, value in message.items() if name not in left_out})  # type: ignore[no-any-return]


def _analytics_conditions(qualifiers: Json) -> Json:
    """TS 29.520 spells the slices `snssais` in its text and `snssaia` in its OpenAPI file."""
    spelt = {"snssaia" if name == "snssais" else name: item for name, item in qualifiers.items()}
    return spelt | {"tgtUe": spelt.get("tgtUe") or {"anyUe": True}}


def _take_targets(kind: Kind, conditions: Json, qualifiers: Json) -> list[Any]:
    if kind.name == "nsacf":
        return list(qualifiers.pop("eventFilter"))
    if kind.name == "nrf":
        condition = conditions.get("subscrCond", {})
        if condition.keys() == {"nfInstanceId"} or condition.keys() == {"nfInstanceIdList"}:
            (named,) = conditions.pop("subscrCond").values()
            return named if isinstance(named, list) else [named]
        return [None]
    name = LAYOUTS[kind.name].target
    return [conditions.pop(name, None) if name else None]


def _target_of(event: Event) -> bytes:
    if event.kind in ("nrf", OAM):
        return canonical(instance_of(event))
    target = event.report.get(LAYOUTS[event.kind].target or "")
    return canonical(normal(target) if event.kind == "nsacf" else target)


def _digest(value: object) -> str:
    return blake2b(repr(value).encode(), digest_size=16).hexdigest()
