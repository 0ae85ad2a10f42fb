"""Puts polled events on channels. No source has applied their filters, so that is done here."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass, field

from dccf.collection.collector import SourceCollector
from dccf.delivery.routes import DeliveryRoute
from dccf.planning.planner import Planner
from dccf.polling.scheduling.pollers import Pollers
from sbi_common.events.conditions import instance_of
from sbi_common.events.event import Event
from sbi_common.events.interest import Interest
from sbi_common.events.kinds import OAM
from sbi_common.protocol.codec import Json

_MAX_PROFILES = 10_000


@dataclass
class PolledChannels:
    pollers: Pollers
    planner: Planner
    collector: SourceCollector
    route: DeliveryRoute
    # The last profile of each NF, since its deregistration does not say what it was.
    _profiles: dict[str, Json] = field(default_factory=dict)

    async def run(self) -> None:
        await self.pollers.run(self._kinds, self._publish)

    async def present(self, interest: Interest) -> list[Event]:
        """What polling last showed of it."""
        return self._matching(interest, await self.pollers.snapshot(interest.kind))

    async def _kinds(self) -> Collection[str]:
        kinds = await self.collector.polled_kinds()
        if "nrf" in kinds and not self._profiles:
            self._remember(await self.pollers.snapshot("nrf"))
        return kinds

    async def _publish(self, events: list[Event]) -> None:
        self._remember(events)
        work = []
        for channel in (await self.planner.plan()).channels.values():
            matching = [] if channel.source else [e for e in events if e.kind == channel.kind]
            if matching and channel.kind != OAM:
                matching = self._matching(channel.interest, matching)
            if matching:
                work.append((channel, matching))
        await self.route.publish(work)

    def _remember(self, events: Sequence[Event]) -> None:
        for event in events:
            if event.kind == "nrf" and "nfProfile" in event.body:
                self._profiles.pop(instance_of(event), None)
                self._profiles[instance_of(event)] = event.body["nfProfile"]
        while len(self._profiles) > _MAX_PROFILES:
            del self._profiles[next(iter(self._profiles))]

    def _matching(self, interest: Interest, events: Sequence[Event]) -> list[Event]:
        return [e for e in events if interest.matches(self._described(e), unfiltered=True)]

    def _described(self, event: Event) -> Event:
        profile = self._profiles.get(instance_of(event)) if event.kind == "nrf" else None
        return event.with_body({"nfProfile": profile} | event.body) if profile else event
