"""One report from one source, and its way into and out of 3GPP's notifications.

An event keeps its ID through the bus, batches and storage, so a redelivery is counted once.
Every function here expects messages that have already passed their wire type.
"""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from functools import lru_cache
from hashlib import blake2b
from typing import Annotated, Any, Required, Self

import orjson
from pydantic import AfterValidator, Field
from typing_extensions import TypedDict

from sbi_common.events.kinds import KINDS, NWDAF, OAM, OAM_EVENT, UDM, Kind, kind_of_notification
from sbi_common.protocol import rules
from sbi_common.protocol.codec import Json, canonical, validate
from sbi_common.protocol.extension import VENDOR
from sbi_common.protocol.problems import invalid
from sbi_common.protocol.times import format_time, parse_time

_FORMAT = 1
# Reports come in runs that share their times.
read_time = lru_cache(4096)(parse_time)
write_time = lru_cache(4096)(format_time)

_Time = Annotated[str, AfterValidator(read_time)]
_Number = Annotated[float, Field(allow_inf_nan=False)]


class MeasurementShape(TypedDict, total=False):
    """Our extension in an OAM report."""

    time: Required[_Time]
    period: Required[Annotated[_Number, Field(ge=0, le=366 * 86400)]]
    nfType: Required[str]
    values: Required[Annotated[dict[str, _Number], Field(min_length=1)]]
    labels: dict[str, str]


_OamReport = TypedDict(
    "_OamReport",
    {
        "nfInstanceUri": Annotated[
            str, Field(pattern="^urn:uuid:[0-9a-fA-F]{8}(-[0-9a-fA-F]{4}){3}-[0-9a-fA-F]{12}$")
        ],
        "vendorSpecific-032473": MeasurementShape,
    },
)


class _Origin(TypedDict, total=False):
    id: Required[Annotated[str, Field(min_length=1, max_length=128)]]
    source: rules.Uuid
    received: Required[_Time]


class _Metadata(TypedDict, total=False):
    events: list[_Origin]


@dataclass(slots=True)
class Event:
    id: str
    kind: str
    type: str
    source: str | None
    # The report's own time, or else the time of receipt.
    time: float
    received: float
    # The source's standard notification, cut down to this one report. Shared: never changed.
    body: Json
    # Our subscription that it came under, where the API has no correlation ID. Not stored.
    via: str = field(default="", compare=False)

    @property
    def report(self) -> Json:
        """The report, without the notification around it."""
        holder = KINDS[self.kind].reports
        content = self.body if holder is None else self.body[holder]
        return content[0] if isinstance(content, list) else content

    @property
    def supis(self) -> frozenset[str]:
        """Every UE that the report names, however deep."""
        if self.kind == OAM:
            supi = self.body[VENDOR].get("labels", {}).get("supi")
            return frozenset([supi] if supi else ())
        return frozenset() if self.kind == "nrf" else self.named("supi")

    def named(self, identifier: str) -> frozenset[str]:
        """Every value of an attribute such as `gpsi`, or of its plural, in the report."""
        return frozenset(_texts(self.report, (identifier, f"{identifier}s")))

    @property
    def supi(self) -> str | None:
        """The UE that the report is about, if it is about exactly one."""
        if isinstance(supi := self.report.get("supi"), str):
            return supi
        supis = self.supis
        return next(iter(supis)) if len(supis) == 1 else None

    def with_body(self, body: Json) -> "Event":
        return Event(self.id, self.kind, self.type, self.source, self.time, self.received, body)

    def with_report(self, report: Json) -> "Event":
        return self.with_body(_around(KINDS[self.kind], self.body, report))

    def to_row(self) -> list[Any]:
        """As a JSON value."""
        return [self.id, self.kind, self.type, self.source, self.time, self.received, self.body]

    @classmethod
    def from_row(cls, row: Sequence[Any]) -> Self:
        return cls(*row)


def dump_events(events: Iterable[Event]) -> bytes:
    """The stored form, for the bus and for buffers: a version, then a row for each event."""
    return orjson.dumps([_FORMAT, *[event.to_row() for event in events]])


def load_events(data: bytes) -> list[Event]:
    """Raises ValueError for anything that `dump_events` did not write."""
    try:
        version, *rows = orjson.loads(data)
        if version != _FORMAT:
            raise ValueError(f"events in format {version!r}; this version reads {_FORMAT}")
        events = [Event(*row) for row in rows]
        if all(event.kind in KINDS and isinstance(event.body, dict) for event in events):
            return events
    except TypeError:
        pass
    raise ValueError("not stored events")


def split(kind: Kind | str, body: Any, source: str | None, received: float) -> list[Event]:
    """An event for each report in what a source posted: a notification, or an array of them."""
    kind = KINDS[kind] if isinstance(kind, str) else kind
    many = isinstance(body, list)
    return _events(kind, body if many else [body], None, source, received, "" if many else None)


def from_reports(
    kind: Kind | str,
    reports: Iterable[Json],
    source: str | None,
    received: float,
    correlation: str = "none",
) -> list[Event]:
    """The events of bare reports, as a poller or the answer to a subscription has them."""
    kind = KINDS[kind] if isinstance(kind, str) else kind
    frame = {kind.echo: correlation} if kind.echo else {}
    if kind is NWDAF:
        frame["subscriptionId"] = correlation
    return split(kind, [_around(kind, frame, report) for report in reports], source, received)


def pack_data(events: Sequence[Event], metadata: bool = False) -> Json:
    """A DataNotification of events that share an API. `metadata` adds our extension."""
    packed = {
        KINDS[events[0].kind].data_notifs: [event.body for event in events],
        "timeStamp": write_time(events[-1].received),
    }
    return packed | {VENDOR: {"events": [_origin(e) for e in events]}} if metadata else packed


def unpack_data(
    data_notif: Mapping[str, Any], received: float, source: str | None = None, at: str = ""
) -> list[Event]:
    """The events of a DataNotification. `received` and `source` hold where it does not say."""
    kind = kind_of_notification(data_notif)
    notifications = data_notif[kind.data_notifs]
    if "timeStamp" in data_notif:
        # So that a redelivery of reports that have no time of their own keeps their IDs.
        received = read_time(data_notif["timeStamp"])
    origins = _origins(data_notif, len(notifications), at)
    return _events(kind, notifications, origins, source, received, f"{at}/{kind.data_notifs}")


def pack_analytics(events: Iterable[Event], metadata: bool = False) -> list[Json]:
    """`anaNotifications`. A bare array has no room for our extension, so each item has its own."""
    return [e.body | {VENDOR: {"events": [_origin(e)]}} if metadata else e.body for e in events]


def unpack_analytics(
    notifications: Iterable[Mapping[str, Any]],
    received: float,
    source: str | None = None,
    at: str = "",
) -> list[Event]:
    events = []
    for index, notification in enumerate(notifications):
        origins = _origins(notification, 1, f"{at}/{index}")
        body = {name: value for name, value in notification.items() if name != VENDOR}
        events += _events(NWDAF, [body], origins, source, received, None)
    return events


def pack(events: Sequence[Event], metadata: bool = False) -> Json:
    """`{"dataNotif": ...}` or `{"anaNotifications": ...}`, whichever suits the events."""
    if events[0].kind == NWDAF.name:
        return {"anaNotifications": pack_analytics(events, metadata)}
    return {"dataNotif": pack_data(events, metadata)}


def unpack(message: Mapping[str, Any], received: float, at: str = "") -> list[Event]:
    """The events in a message's `dataNotif` or `anaNotifications`; none if it has neither."""
    if "dataNotif" in message:
        return unpack_data(message["dataNotif"], received, at=f"{at}/dataNotif")
    notifications = message.get("anaNotifications", ())
    return unpack_analytics(notifications, received, at=f"{at}/anaNotifications")


def oam_event(body: Json, received: float, event_id: str | None = None) -> Event:
    """Its source is the NF that was measured, whoever passed the report on."""
    source, members = body["nfInstanceUri"][len("urn:uuid:") :].lower(), body[VENDOR]
    event_id = event_id or _hash(source, members)
    return Event(event_id, OAM, OAM_EVENT, source, read_time(members["time"]), received, body)


def _events(
    kind: Kind,
    notifications: Sequence[Json],
    origins: Sequence[_Origin] | None,
    source: str | None,
    received: float,
    at: str | None,
) -> list[Event]:
    events: list[Event] = []
    source = source and source.lower()
    for index, body in enumerate(notifications):
        known = None
        if origins:
            origin = origins[index]
            known, received = origin["id"], read_time(origin["received"])
            source = origin["source"].lower() if "source" in origin else None
        if kind.name == "nrf" and body["event"] == OAM_EVENT:
            validate(_OamReport, body, "" if at is None else f"{at}/{index}")
            events.append(oam_event(body, received, known))
            continue
        content = body if kind.reports is None else body.get(kind.reports, [])
        reports = content if isinstance(content, list) else [content]
        for report in reports:
            stamp = kind.report_time and report.get(kind.report_time)
            # With no time of its own, only its receipt tells a report from a later, equal one.
            receipt = None if stamp else (received, len(events))
            alone = len(reports) == 1
            events.append(
                Event(
                    known if known and alone else _identify(kind, report, source, receipt),
                    kind.name,
                    report[kind.report_type],
                    source,
                    read_time(stamp) if stamp else received,
                    received,
                    body if alone else _around(kind, body, report),
                )
            )
    return events


def _around(kind: Kind, notification: Json, report: Json) -> Json:
    if kind.reports is None:
        echo = {kind.echo: notification[kind.echo]} if kind.echo else {}
        return echo | report
    return notification | {kind.reports: report if kind.reports == "report" else [report]}


def _identify(kind: Kind, report: Json, source: str | None, receipt: object) -> str:
    # Where a UDM names no UE, only the reference ID tells one UE's report from another's.
    if not (kind is UDM and "gpsi" not in report):
        report = {name: value for name, value in report.items() if name not in kind.incidental}
    return _hash(kind.name, source, report, receipt)


def _hash(*parts: object) -> str:
    return blake2b(canonical(parts), digest_size=16).hexdigest()


def _origin(event: Event) -> Json:
    origin = {"id": event.id, "received": write_time(event.received)}
    return origin | {"source": event.source} if event.source else origin


def _origins(message: Mapping[str, Any], count: int, at: str) -> list[_Origin] | None:
    if VENDOR not in message:
        return None
    origins = validate(_Metadata, message[VENDOR], f"{at}/{VENDOR}").get("events")
    if origins is not None and len(origins) != count:
        raise invalid(f"{at}/{VENDOR}/events", f"should have {count} items, one per notification")
    return origins


def _texts(value: Any, names: tuple[str, str]) -> Iterator[str]:
    if isinstance(value, dict):
        for name, item in value.items():
            if name in names:
                named = item if isinstance(item, list) else [item]
                yield from (text for text in named if isinstance(text, str))
            elif isinstance(item, dict | list):
                yield from _texts(item, names)
    elif isinstance(value, list):
        for item in value:
            yield from _texts(item, names)
