"""What a notification holds, and the message that each API puts around it."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import Protocol

from sbi_common.events.event import Event, write_time
from sbi_common.protocol.codec import Json


@dataclass(frozen=True, slots=True)
class Content:
    """Events, summaries or a fetch instruction: exactly one of them."""

    analytics: bool
    events: Sequence[Event] = ()
    # `dataNotif` or `anaNotifications`, already encoded, for all who get these events.
    packed: Json = field(default_factory=dict)
    # NotifSummaryReport.
    summaries: Sequence[Json] = ()
    # FetchInstruction.
    fetch: Json | None = None


class Envelope(Protocol):
    def notification(self, content: Content, correlation: str, now: float) -> tuple[str, Json]:
        """The callback's name (TS 29.500 annex B), and the body."""

    def fetched(self, content: Content, correlation: str, now: float) -> Json:
        """The answer to a fetch."""


class _Dccf:
    """NdccfDataSubscriptionNotification, or NdccfAnalyticsSubscriptionNotification."""

    def notification(self, content: Content, correlation: str, now: float) -> tuple[str, Json]:
        return "Ndccf_DataManagement_Notify", self.fetched(content, correlation, now)

    def fetched(self, content: Content, correlation: str, now: float) -> Json:
        prefix = "ana" if content.analytics else "data"
        frame = {f"{prefix}NotifCorrId": correlation, "timeStamp": write_time(now)}
        if content.fetch:
            return frame | {"fetchInstruct": content.fetch}
        return frame | (content.packed or {f"{prefix}Reports": content.summaries})


class _Mfaf:
    """NmfafDataRetrievalNotification.

    TS 29.576 takes processing instructions but has no attribute for their result. Summaries go in
    the DCCF's notification, which the consumer, having subscribed there, also takes.
    """

    def notification(self, content: Content, correlation: str, now: float) -> tuple[str, Json]:
        if content.summaries:
            return DCCF.notification(content, correlation, now)
        name = "fetchInstruction" if content.fetch else "dataAnaNotif"
        body = {"correId": correlation, name: content.fetch or content.packed}
        return "Nmfaf_3caDataManagement_Notify", body

    def fetched(self, content: Content, correlation: str, now: float) -> Json:
        return content.packed or DCCF.fetched(content, correlation, now)


class StorageRequest:
    """NadrfDataStoreRecord. `describe` gives its members other than the notifications."""

    def __init__(self, describe: Callable[[Content], Json]) -> None:
        self._describe = describe

    def notification(self, content: Content, correlation: str, now: float) -> tuple[str, Json]:
        return "", self.fetched(content, correlation, now)

    def fetched(self, content: Content, correlation: str, now: float) -> Json:
        return content.packed | self._describe(content)


DCCF: Envelope = _Dccf()
MFAF: Envelope = _Mfaf()
