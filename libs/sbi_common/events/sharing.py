"""What it takes for several subscriptions at one source to share a channel."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from typing import Any
from urllib.parse import quote

from cachetools import LRUCache

from sbi_common.events.event import Event
from sbi_common.events.kinds import KINDS, NRF, UPF, Kind

# The attribute by which a subscription and a report name one UE.
_UE = {"amf": "supi", "smf": "supi", "upf": "supi", "udm": "gpsi", "gmlc": "supi"}
_REMEMBERED = 50_000


def ue_of(kind: Kind, subscription: Mapping[str, Any]) -> str | None:
    """The one UE that a subscription is for."""
    return subscription.get(_UE[kind.name]) if kind.name in _UE else None


def attributed(kind: Kind | None, body: Any, ue: str | None, holder: str | None = None) -> Any:
    """The body, changed so that each report names the UE.

    Under a subscription for one UE a source need not repeat it (TS 29.508 5.6.2.5), so the
    callback's address does. `holder` is the attribute with the reports, if not a notification's.
    """
    if kind and ue and kind.name in _UE:
        holder = holder or kind.reports
        if isinstance(body, dict) and holder not in body and UPF.reports in body:
            holder = UPF.reports  # A UPF answers for the SMF.
        reports = body.get(holder) if holder and isinstance(body, dict) else body
        for report in reports if isinstance(reports, list) else [reports]:
            if isinstance(report, dict):
                report.setdefault(_UE[kind.name], ue)
    return body


def via_in(query: Mapping[str, str]) -> str:
    """The callback's address stands in for a correlation ID that a source does not echo."""
    return quote(query.get("via", "")[:32], safe="")


def came_via(events: list[Event], via: str) -> list[Event]:
    for event in events if via else ():
        event.via = via
    return events


class Overlap:
    """While one subscription replaces another, a source sends each report under both."""

    def __init__(self) -> None:
        # By channel and event ID, the correlation ID that it first came under.
        self._first: LRUCache[tuple[str, str], object] = LRUCache(_REMEMBERED)

    def fresh(self, channel: str, events: Sequence[Event]) -> list[Event]:
        """Without the second copies. The first is let through as often as it is tried."""
        # Copies of an NRF's report have no ID in common: see `delivery.duplicates`.
        if not events or (kind := KINDS[events[0].kind]) is NRF:
            return list(events)
        first, echo = self._first.setdefault, kind.echo or ""
        return [e for e in events if first((channel, e.id), via := e.body.get(echo, e.via)) == via]

    @contextmanager
    def passing(self, channel: str, events: Sequence[Event]) -> Iterator[list[Event]]:
        """`fresh`, where a first copy that fails may never be tried again."""
        fresh = self.fresh(channel, events)
        try:
            yield fresh
        except BaseException:
            for event in fresh:
                self._first.pop((channel, event.id), None)
            raise
