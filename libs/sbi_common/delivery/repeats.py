"""An NRF's reports have no time, so only their content shows that two tell of one change.

That happens while one subscription replaces another, and where the NRF is also polled. A report is
left out if it came another way than the recipient's last one about that NF, and adds nothing to it.
"""

from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from typing import NamedTuple, TypeAlias

from cachetools import LRUCache

from sbi_common.delivery.recipient import Recipient
from sbi_common.events.conditions import instance_of
from sbi_common.events.event import Event
from sbi_common.protocol.codec import Json

Work: TypeAlias = Iterable[tuple[Recipient, Sequence[Event]]]

_MAX = 20_000
# Reports further apart than this many seconds are not of one change.
_APART = 60
_INCIDENTAL = ("nfInstanceUri", "subscriptionContext")


class _Told(NamedTuple):
    event: Event
    # The NF's profile, if it follows from what the recipient has had.
    profile: Json | None


# By recipient and NF.
_Memory: TypeAlias = dict[tuple[str, str], _Told]


class Repeats:
    def __init__(self) -> None:
        self._last: LRUCache[tuple[str, str], _Told] = LRUCache(_MAX)

    @contextmanager
    def passing(self, work: Work) -> Iterator[Work]:
        """The work without repeats. If the block fails, nobody has been told anything."""
        told: _Memory = {}
        yield [(recipient, self._news(recipient, events, told)) for recipient, events in work]
        self._last.update(told)

    def _news(
        self, recipient: Recipient, events: Sequence[Event], told: _Memory
    ) -> Sequence[Event]:
        if not events or events[0].kind != "nrf":
            return events
        selected, news = recipient.selection.select(events), []
        for event in selected:
            key = recipient.id, instance_of(event)
            last = told.get(key) or self._last.get(key)
            own = _Told(event, _profile_after(event.body, last.profile if last else None))
            if not (last and _repeats(own, last)):
                told[key] = own
                news.append(event)
        # The same object, where it can be, so that recipients share its encoding.
        return events if len(news) == len(selected) else news


def _repeats(own: _Told, last: _Told) -> bool:
    if own.event.via == last.event.via or own.event.received - last.event.received > _APART:
        return False
    if own.profile and "conditionEvent" not in own.event.body:
        return own.profile == last.profile
    blank = dict.fromkeys(_INCIDENTAL)
    return own.event.body | blank == last.event.body | blank


def _profile_after(report: Json, before: Json | None) -> Json | None:
    if whole := report.get("nfProfile") or report.get("completeNfProfile"):
        return whole  # type: ignore[no-any-return]
    if before is None or "profileChanges" not in report:
        return None
    profile = dict(before)
    for change in report["profileChanges"]:
        name = change["path"].removeprefix("/")
        if "/" in name or change["op"] not in ("ADD", "REPLACE", "REMOVE"):
            return None
        profile.pop(name, None)
        profile |= {name: change["newValue"]} if "newValue" in change else {}
    return profile
