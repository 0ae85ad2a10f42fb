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

_MAX_REMEMBERED = 20_000
# Reports further apart than this many seconds are not of one change.
_MAX_GAP = 60
_INCIDENTAL = ("nfInstanceUri", "subscriptionContext")


class _Sent(NamedTuple):
    event: Event
    # The NF's profile, if it follows from what the recipient has had.
    profile: Json | None


# By recipient and NF.
_Memory: TypeAlias = dict[tuple[str, str], _Sent]


class NrfDuplicateFilter:
    def __init__(self) -> None:
        self._last: LRUCache[tuple[str, str], _Sent] = LRUCache(_MAX_REMEMBERED)

    @contextmanager
    def passing(self, work: Work) -> Iterator[Work]:
        """The work without duplicates. If the block fails, none of it counts as sent."""
        sent: _Memory = {}
        yield [(recipient, self._unsent(recipient, events, sent)) for recipient, events in work]
        self._last.update(sent)

    def _unsent(
        self, recipient: Recipient, events: Sequence[Event], sent: _Memory
    ) -> Sequence[Event]:
        if not events or events[0].kind != "nrf":
            return events
        selected, unsent = recipient.selection.select(events), []
        for event in selected:
            key = recipient.id, instance_of(event)
            last = sent.get(key) or self._last.get(key)
            report = _Sent(event, _profile_after(event.body, last.profile if last else None))
            if not (last and _is_duplicate(report, last)):
                sent[key] = report
                unsent.append(event)
        # The same object, where it can be, so that recipients share its encoding.
        return events if len(unsent) == len(selected) else unsent


def _is_duplicate(report: _Sent, last: _Sent) -> bool:
    if report.event.via == last.event.via or report.event.received - last.event.received > _MAX_GAP:
        return False
    if report.profile and "conditionEvent" not in report.event.body:
        return report.profile == last.profile
    blank = dict.fromkeys(_INCIDENTAL)
    return report.event.body | blank == last.event.body | blank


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
