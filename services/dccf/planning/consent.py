"""User consent, as it bears on a subscription and on each of its events (TS 29.574 4.2.2.2.4)."""

from collections.abc import Sequence
from dataclasses import dataclass

from dccf.planning.subscription import ConsumerSubscription
from dccf.sources.discovery import SourceDiscovery
from sbi_common.events.event import Event
from sbi_common.events.kinds import UPF
from sbi_common.security.consent import Consent, ues_in

_ADDRESSES = {"ueIpv4Addr": "ipv4Addr", "ueIpv6Prefix": "ipv6Prefix"}


@dataclass
class ConsentFilter:
    consent: Consent
    discovery: SourceDiscovery

    def applies(self, consumer: ConsumerSubscription) -> bool:
        return self.consent.required and bool(consumer.purposes)

    async def withheld(self, consumer: ConsumerSubscription) -> frozenset[str]:
        """The purposes that lack consent, if the subscription names UEs and is left with none."""
        if not self.applies(consumer):
            return frozenset()
        ues = set(consumer.ues)
        if consumer.kind is UPF and "ueIpAddress" in consumer.subscription:
            supi = await self.discovery.supi_at(consumer.subscription["ueIpAddress"])
            ues |= {supi} if supi else set()
        granted = await self.consent.purposes(ues)
        lacking = [consumer.purposes - purposes for purposes in granted.values()]
        return frozenset().union(*lacking) if all(lacking) else frozenset()

    async def permitted(
        self, consumer: ConsumerSubscription, events: Sequence[Event]
    ) -> Sequence[Event]:
        if not self.applies(consumer):
            return events
        named = [await self._named(consumer, event) for event in events]
        return await self.consent.permitted(events, consumer.purposes, named)

    async def _named(self, consumer: ConsumerSubscription, event: Event) -> frozenset[str] | None:
        """Whom a report is about; None if that cannot be learnt."""
        ues = ues_in(event)
        if ues is None and event.kind == UPF.name:
            address = {to: event.report[at] for at, to in _ADDRESSES.items() if at in event.report}
            supi = await self.discovery.supi_at(address) if address else None
            ues = frozenset([supi]) if supi else None
        # One that names nobody is about those that were asked for.
        return ues or consumer.ues or ues
