"""User consent, as it bears on a subscription and on each of its events (TS 29.574 4.2.2.2.4)."""

from collections.abc import Sequence

from dccf.planning.subscription import ConsumerSubscription
from dccf.sources.discovery import SourceDiscovery
from sbi_common.events.event import Event
from sbi_common.events.kinds import UPF
from sbi_common.security.consent import Consent, ues_in

_ADDRESSES = {"ueIpv4Addr": "ipv4Addr", "ueIpv6Prefix": "ipv6Prefix"}


class ConsentFilter:
    def __init__(self, consent: Consent, finder: SourceDiscovery) -> None:
        self._consent = consent
        self._finder = finder

    def applies(self, demand: ConsumerSubscription) -> bool:
        return self._consent.required and bool(demand.purposes)

    async def withheld(self, demand: ConsumerSubscription) -> frozenset[str]:
        """The purposes that lack consent, if the demand names UEs and is left with none."""
        if not self.applies(demand):
            return frozenset()
        ues = set(demand.ues)
        if demand.kind is UPF and "ueIpAddress" in demand.subscription:
            supi = await self._finder.supi_at(demand.subscription["ueIpAddress"])
            ues |= {supi} if supi else set()
        lacking = [demand.purposes - own for own in (await self._consent.purposes(ues)).values()]
        return frozenset().union(*lacking) if all(lacking) else frozenset()

    async def permitted(
        self, demand: ConsumerSubscription, events: Sequence[Event]
    ) -> Sequence[Event]:
        if not self.applies(demand):
            return events
        named = [await self._named(demand, event) for event in events]
        return await self._consent.permitted(events, demand.purposes, named)

    async def _named(self, demand: ConsumerSubscription, event: Event) -> frozenset[str] | None:
        """Whom a report is about; None if that cannot be learnt."""
        ues = ues_in(event)
        if ues is None and event.kind == UPF.name:
            address = {to: event.report[at] for at, to in _ADDRESSES.items() if at in event.report}
            supi = await self._finder.supi_at(address) if address else None
            ues = frozenset([supi]) if supi else None
        # One that names nobody is about those that were asked for.
        return ues or demand.ues or ues
