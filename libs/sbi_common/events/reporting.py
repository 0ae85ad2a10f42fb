"""The reporting options that are one consumer's own, so that a shared source never sees them."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any, NamedTuple, Self

from sbi_common.events.kinds import GMLC, NWDAF, Kind, kind_of_subscription
from sbi_common.events.layouts import LAYOUTS, listed_events, options_of, with_events, with_options
from sbi_common.protocol.codec import Json
from sbi_common.protocol.times import parse_time

_IMMEDIATE = ("immediateFlag", "immRep", "ImmeRep")
_MAX = ("maxReports", "maxReportNbr", "maxNumOfReports")
_INSTRUCTIONS = ("mutingExcInstructions", "notifFlagInstruct")
_METHOD = ("trigger", "notifMethod")
_EXPIRY = ("expiry", "monDur", "validityTime")
_MUTING = ("notifFlag", "mutingNotSettings", "mutingSetting")
OWN_OPTIONS = frozenset((*_IMMEDIATE, *_MAX, *_INSTRUCTIONS, *_EXPIRY, *_MUTING))


class MutingException(NamedTuple):
    """What becomes of a muted subscription whose buffer is full (TS 23.288 6.2.7.2)."""

    # How many of the oldest reports go. With none, all are sent.
    discard: int
    close: bool
    unmute: bool


@dataclass(frozen=True, slots=True)
class ReportingOptions:
    immediate: bool = False
    # The source reports once for each target and ends the subscription, so it cannot be shared.
    one_time: bool = False
    # NotificationFlag: ACTIVATE, DEACTIVATE or RETRIEVAL.
    flag: str = "ACTIVATE"
    # MutingExceptionInstructions.
    instructions: Json | None = None
    max_reports: int | None = None
    expiry: float | None = None
    # Only `from_wire` sets these. In a subscription to a source, they are the source's to apply.
    method: str | None = None
    period: float | None = None
    guard_time: float | None = None

    @property
    def muted(self) -> bool:
        return self.flag in ("DEACTIVATE", "RETRIEVAL")

    @property
    def periodic(self) -> bool:
        """A period without a method asks for it too."""
        return self.method == "PERIODIC" or (self.method is None and self.period is not None)

    def muting_exception(self, buffered: int, capacity: int) -> MutingException:
        """Without instructions, nothing is lost and it stays muted."""
        instructions = self.instructions or {}
        discards = {"DISCARD_ALL": buffered, "DROP_OLD": buffered - capacity}
        action = instructions.get("subscription")
        return MutingException(
            discard=discards.get(instructions.get("bufferedNotifs", "SEND_ALL"), 0),
            close=action == "CLOSE",
            unmute=action == "CONTINUE_WITHOUT_MUTING",
        )

    @classmethod
    def from_wire(cls, information: Mapping[str, Any]) -> Self:
        """Of a ReportingInformation, as every API of the NWDAF has it."""
        return replace(
            cls.of(NWDAF, {"evtReq": information, "eventSubscriptions": []}),
            method=information.get("notifMethod"),
            period=information.get("repPeriod"),
            guard_time=information.get("grpRepTime"),
        )

    @classmethod
    def of_data(cls, data_sub: Mapping[str, Any]) -> Self:
        kind = kind_of_subscription(data_sub)
        return cls.of(kind, data_sub[kind.data_sub])

    @classmethod
    def of_analytics(cls, ana_sub: Mapping[str, Any]) -> Self:
        return cls.of(NWDAF, ana_sub)

    @classmethod
    def of(cls, kind: Kind, subscription: Mapping[str, Any]) -> Self:
        known = _known(kind, options_of(kind, subscription))
        events = listed_events(kind, subscription)
        limit = _first(known, _MAX)
        if limit is None and kind.name == "amf" and all("maxReports" in e for e in events):
            limit = sum(event["maxReports"] for event in events)
        expiry = _first(known, _EXPIRY)
        return cls(
            immediate=any(_first(place, _IMMEDIATE) is True for place in (known, *events)),
            one_time=_first(known, _METHOD) == "ONE_TIME"
            or (kind is GMLC and "ldrType" not in subscription),
            flag=known.get("notifFlag", "ACTIVATE"),
            instructions=_first(known, _INSTRUCTIONS),
            max_reports=limit if limit and limit > 0 else None,
            expiry=parse_time(expiry) if expiry else None,
        )


def with_immediate(kind: Kind, subscription: Json) -> Json:
    """The subscription, asking for the present state in its answer where its API can."""
    if kind.name in ("amf", "upf", "udm", "nsacf"):
        events = [event | {"immediateFlag": True} for event in listed_events(kind, subscription)]
        return with_events(kind, subscription, events)
    if kind.immediate is None:
        return subscription
    return with_options(kind, subscription, {"ImmeRep" if kind.name == "smf" else "immRep": True})


def without_own_options(kind: Kind, subscription: Json) -> Json:
    """What is asked for, without how the consumer is to be told."""

    def kept(holder: Mapping[str, Any]) -> Json:
        return {name: value for name, value in holder.items() if name not in OWN_OPTIONS}

    bare = with_events(kind, kept(subscription), [*map(kept, listed_events(kind, subscription))])
    holder = LAYOUTS[kind.name].options
    return bare | {holder: kept(bare[holder])} if holder and holder in bare else bare


def expiry_of(kind: Kind, subscription: Mapping[str, Any]) -> str | None:
    """As spelled, unchecked: what a source answers need not pass its wire type."""
    options, name = options_of(kind, subscription), LAYOUTS[kind.name].expiry
    expiry = options.get(name) if name and isinstance(options, dict) else None
    return expiry if isinstance(expiry, str) else None


# By kind. An attribute of another API's is unknown here, so its wire type has not checked it.
_SHARED = {"notifFlag", "expiry", "mutingExcInstructions"}
_POLICY = {"immRep", "notifMethod", "maxReportNbr", "notifFlag", "notifFlagInstruct"}
_KNOWN = {
    "amf": _SHARED | {"trigger", "maxReports"},
    "upf": _SHARED | {"trigger", "maxReports"},
    "nsacf": _SHARED | {"maxReports"},
    "udm": _SHARED | {"maxNumOfReports"},
    "smf": _POLICY | {"ImmeRep", "expiry"},
    "nrf": {"validityTime"},
    "gmlc": set(),
} | dict.fromkeys(("nef", "af", "nwdaf"), _POLICY | {"monDur"})


def _known(kind: Kind, options: Mapping[str, Any]) -> Json:
    return {name: value for name, value in options.items() if name in _KNOWN[kind.name]}


def _first(place: Mapping[str, Any], names: tuple[str, ...]) -> Any:
    return next((place[name] for name in names if name in place), None)
