"""One consumer's subscription, as far as delivery needs to know it."""

from collections.abc import Awaitable, Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from hashlib import blake2b
from typing import Any, NamedTuple

from sbi_common.delivery.envelopes import Envelope
from sbi_common.delivery.formatting import Formatting
from sbi_common.delivery.processing import Processing
from sbi_common.delivery.selection import Selection
from sbi_common.events.event import Event
from sbi_common.events.reporting import ReportingOptions
from sbi_common.protocol.codec import canonical


class Endpoint(NamedTuple):
    url: str
    correlation: str


def endpoints_of(
    url: str, correlation: str, further: Iterable[Mapping[str, Any]] = ()
) -> tuple[Endpoint, ...]:
    """The consumer's own and its `notifEndpoints`, which need not have a correlation ID."""
    extra = [Endpoint(wire["notifUri"], wire.get("notifCorrId", "none")) for wire in further]
    return tuple(dict.fromkeys([Endpoint(url, correlation), *extra]))


@dataclass(frozen=True, kw_only=True, eq=False)
class Recipient:
    """Recipients that differ only in `selection` may share an ID, and then share what waits."""

    # Also its subscription in the outbox.
    id: str
    envelope: Envelope
    endpoints: tuple[Endpoint, ...]
    selection: Selection = field(default_factory=Selection)
    processing: tuple[Processing, ...] = ()
    formatting: Formatting = field(default_factory=Formatting)
    # Muting, the limit on reports, and expiry.
    reporting: ReportingOptions = field(default_factory=ReportingOptions)
    # Whether it asked for event IDs, sources and times of receipt.
    metadata: bool = False
    # What a `depEventSubId` may call it, besides its ID.
    aliases: tuple[str, ...] = ()
    # Changes with each update by the consumer, so that a repeated RETRIEVAL retrieves again.
    revision: int = 0
    # Gives the events whose users consent now.
    consent: Callable[[Sequence[Event]], Awaitable[Sequence[Event]]] | None = None

    @cached_property
    def plain(self) -> bool:
        """Whether events go straight out, with nothing to remember."""
        waits = self.processing or self.formatting != Formatting() or self.reporting.muted
        return not waits and self.reporting.max_reports is None

    @cached_property
    def version(self) -> str:
        """Changes with anything that decides when events leave."""
        options, revision = self.reporting, str(self.revision)
        limits = options.flag, options.instructions, str(options.max_reports), options.expiry
        instructions = [processing.key for processing in self.processing]
        rules = instructions, repr(self.formatting), (*limits, revision)
        return blake2b(canonical(rules), digest_size=8).hexdigest()

    @cached_property
    def view(self) -> object:
        """Equal for recipients whose notifications hold the same bytes."""
        return self.selection.key, self.metadata

    @property
    def restricted(self) -> bool:
        return bool(self.consent or self.selection.excluded)

    async def permitted(self, events: Sequence[Event]) -> Sequence[Event]:
        """Of events that have waited, since consent may have been withdrawn meanwhile."""
        events = [event for event in events if self.selection.permits(event)]
        return await self.consent(events) if self.consent and events else events

    def expired(self, now: float) -> bool:
        return self.reporting.expiry is not None and now >= self.reporting.expiry
