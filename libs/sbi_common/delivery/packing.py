"""Events into notifications: how many go in one, and how each keeps its time."""

from collections.abc import Iterable, Iterator, Sequence
from itertools import groupby

import orjson

from sbi_common.delivery.backlog import Message
from sbi_common.delivery.envelopes import Content
from sbi_common.delivery.recipient import Endpoint, Recipient
from sbi_common.events.event import Event, pack, write_time
from sbi_common.events.kinds import KINDS, NWDAF
from sbi_common.protocol.codec import encode

MAX_IN_ONE = 500
_MAX_BYTES = 2**20


def contents(events: Sequence[Event], metadata: bool, club: int | None = None) -> list[Content]:
    """With `club`, that many to a notification. Otherwise as many as loses no time of receipt."""
    packed: list[Content] = []
    for _, same_api in groupby(events, lambda event: KINDS[event.kind]):
        stamped = [_stamped(event, bool(club) and not metadata) for event in same_api]
        for run in [stamped] if club or metadata else _by_receipt(stamped):
            size = club or MAX_IN_ONE
            for start in range(0, len(run), size):
                packed += _encoded(run[start : start + size], metadata)
    return packed


def message(recipient: Recipient, endpoint: Endpoint, content: Content, now: float) -> Message:
    callback, body = recipient.envelope.notification(content, endpoint.correlation, now)
    return Message(recipient.id, endpoint.url, encode(body), callback)


def messages(recipient: Recipient, contents: Iterable[Content], now: float) -> list[Message]:
    return [message(recipient, to, part, now) for part in contents for to in recipient.endpoints]


def _encoded(events: Sequence[Event], metadata: bool) -> list[Content]:
    ((name, value),) = pack(events, metadata).items()
    data = encode(value)
    if len(data) > _MAX_BYTES and (half := len(events) // 2):
        return _encoded(events[:half], metadata) + _encoded(events[half:], metadata)
    return [Content(events[0].kind == NWDAF.name, events, {name: orjson.Fragment(data)})]


def _by_receipt(events: Sequence[Event]) -> Iterator[list[Event]]:
    """A DataNotification has one time, its last event's receipt, for all that have none."""
    run: list[Event] = []
    needed = None
    for event in events:
        if needed not in (None, event.received):
            yield run
            run, needed = [], None
        run.append(event)
        if event.time == event.received and event.kind != NWDAF.name:
            needed = event.received
    yield run


def _stamped(event: Event, clubbed: bool) -> Event:
    """With the time of receipt in the report, where it has no time and the API has room."""
    if event.kind == NWDAF.name and "timeStampGen" not in event.report:
        # TS 29.576 5.2.6.2.4, note 2.
        return event.with_report(event.report | {"timeStampGen": write_time(event.received)})
    if clubbed and event.kind == "nrf" and "load" in (profile := event.body.get("nfProfile", {})):
        stamp = {"loadTimeStamp": write_time(event.received)}
        return event.with_body(event.body | {"nfProfile": stamp | profile})
    return event
