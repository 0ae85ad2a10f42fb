"""A record: a channel's ID, a space, the events' `via`, a newline, and the events.

A message on the bus is one or more records, with a byte between them that none can hold.
"""

from collections.abc import Iterable, Sequence

from sbi_common.bus import LARGEST_RECORD
from sbi_common.events.event import Event, dump_events, load_events
from sbi_common.events.sharing import came_via
from sbi_common.protocol.problems import Problem

# Several small records keep a batch of them small in memory.
_PREFERRED = 2**16
_BETWEEN = b"\x1e"


def write(channel: str, events: Sequence[Event], via: str = "") -> list[bytes]:
    record = f"{channel} {via}\n".encode() + dump_events(events)
    if len(record) > _PREFERRED and len(events) > 1:
        size = max(len(events) * _PREFERRED // len(record) * 3 // 4, 1)
        parts = [events[start : start + size] for start in range(0, len(events), size)]
        return [piece for part in parts for piece in write(channel, part, via)]
    if len(record) > LARGEST_RECORD:
        detail = f"one report is over the limit of {LARGEST_RECORD} bytes"
        raise Problem(413, "PAYLOAD_TOO_LARGE", detail)
    return [record]


def bundled(records: Iterable[bytes]) -> list[bytes]:
    bundles: list[list[bytes]] = []
    room = 0
    for record in records:
        if len(record) >= room:
            bundles.append([])
            room = _PREFERRED
        bundles[-1].append(record)
        room -= len(record) + 1
    return [_BETWEEN.join(bundle) for bundle in bundles]


def unbundled(messages: Iterable[bytes]) -> list[bytes]:
    return [record for message in messages for record in message.split(_BETWEEN)]


def read(record: bytes) -> tuple[str, list[Event]]:
    """Raises ValueError for anything that `write` did not write."""
    head, _, events = record.partition(b"\n")
    channel, _, via = head.decode().partition(" ")
    return channel, came_via(load_events(events), via)
