"""Moves a subscription when its UEs have left our serving area, and prepares when they seem about
to (TS 23.288 6.1B.1)."""

from collections.abc import Collection
from contextlib import suppress
from dataclasses import dataclass

from anlf.collection.collector import InputCollector
from anlf.discovery.neighbours import Neighbour, Neighbours
from anlf.engine.engine import Engine
from anlf.queries.parsing import read_query
from anlf.queries.targets import Targets
from anlf.reporting.reporter import EventsSubscription, Reporter
from anlf.settings import AnlfSettings
from anlf.storage.observations import ObservationStore
from anlf.transfer.outgoing import OutgoingTransfers
from nwdaf_analytics.ids import ue_mobility
from nwdaf_analytics.inputs.ue import LOCATIONS
from nwdaf_analytics.values.places import Place, tai_of
from sbi_common.protocol.problems import Problem
from sbi_common.protocol.times import Window
from sbi_common.runtime.clock import Clock
from sbi_common.runtime.database import Database

# How old a UE's last known place may be.
_MAX_AGE = 86400


@dataclass
class MobilityTrigger:
    engine: Engine
    reporter: Reporter
    collector: InputCollector
    targets: Targets
    outgoing: OutgoingTransfers
    neighbours: Neighbours
    observations: ObservationStore
    database: Database
    settings: AnlfSettings
    clock: Clock

    async def check(self) -> None:
        async with self.database.exclusive("leaving UEs") as locked:
            if locked:
                await self._follow(await self.outgoing.movable())

    async def _follow(self, subscriptions: list[EventsSubscription]) -> None:
        followed = [(s, ues) for s in subscriptions if (ues := await self._ues_of(s))]
        everyone, now = {ue for _, ues in followed for ue in ues}, self.clock.now()
        if everyone:
            await self.collector.bridge([LOCATIONS])
        latest = await self.observations.latest(LOCATIONS, Window(now - _MAX_AGE, now), everyone)
        last, foreseen = {location.supi: location for location in latest}, {}
        for subscription, ues in followed:
            # What we knew before it came is why it came, or older.
            since = subscription.state.get("arrived", 0)
            known = [last[ue].place for ue in ues if ue in last and last[ue].time > since]
            tais = [place.tai for place in known if place and place.tai]
            # A failure is logged where it happens, and the next check tries again.
            with suppress(Problem):
                if len(tais) == len(ues) and self._all_outside(tais):
                    await self._move(subscription, tais)
                elif target := await self._next_target(subscription, ues):
                    foreseen[subscription.id] = target
        await self.outgoing.plan(foreseen, foreseen=True)

    async def _ues_of(self, subscription: EventsSubscription) -> set[str]:
        """None unless every event is about named UEs, wherever they are."""
        queries = self.reporter.queries_of(subscription)
        if any(query.area or not query.target for query in queries):
            return set()
        ues: set[str] = set()
        # One that is refused, as without consent, says so in its own reports.
        with suppress(Problem):
            for query in queries:
                resolved = await self.targets.resolve(query)
                ues |= await resolved.admitted(resolved.named or ())
            return ues
        return set()

    def _all_outside(self, tais: Collection[str]) -> bool:
        return not any(tai in self.neighbours.own_area for tai in tais)

    async def _move(self, subscription: EventsSubscription, tais: Collection[str]) -> None:
        if targets := await self._serving(subscription, tais):
            await self.outgoing.hand_over(subscription.id, targets)
        else:
            await self.outgoing.terminate(subscription.id, "UE_LEFT_AREA")

    async def _serving(
        self, subscription: EventsSubscription, tais: Collection[str]
    ) -> list[Neighbour]:
        """None if the UEs have left the consumer's area too: another will take its place."""
        theirs = set(map(tai_of, subscription.body.get("consNfInfo", {}).get("taiList", ())))
        if theirs and theirs.isdisjoint(tais):
            return []
        events = [query.analytic.event for query in self.reporter.queries_of(subscription)]
        # Where most of them are.
        return await self.neighbours.serving(max(sorted(tais), key=list(tais).count), events)

    async def _next_target(
        self, subscription: EventsSubscription, ues: set[str]
    ) -> Neighbour | None:
        """The NWDAF of the place where we predict the UEs to be, if that is not ours."""
        settings, now = self.settings, self.clock.now()
        if not settings.transfer.foresight:
            return None
        ahead = {"offsetPeriod": 2 * max(round(settings.transfer.foresight), 1)}
        filter = {"locGranularity": "TA_LEVEL", "temporalGranSize": ahead["offsetPeriod"] // 2}
        parts = filter, {"supis": sorted(ues)}, ahead
        query = read_query(ue_mobility.ANALYTIC, parts, ("", "", ""), settings, now)
        for slot in (await self.engine.answer(query)).results[-1:]:
            place = Place.of_location(slot["locInfos"][0]["loc"])
            if place and place.tai and self._all_outside([place.tai]):
                return next(iter(await self._serving(subscription, [place.tai])), None)
        return None
