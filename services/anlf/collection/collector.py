"""Which inputs are needed, and the data subscriptions that bring them.

An input is needed while the settings, a subscription or a recent request calls for it, or a
prediction waits for its truth.
"""

import asyncio
import time
from collections.abc import Iterable, Sequence
from contextlib import suppress
from dataclasses import dataclass
from typing import Literal

from sqlalchemy import select

from anlf.accuracy.store import awaited_inputs
from anlf.collection.following import FollowedUes, SubscribedQueries
from anlf.collection.roaming import RoamingCollector
from anlf.collection.scopes import Scopes
from anlf.settings import AnlfSettings
from anlf.storage.demands import extend_demands
from anlf.storage.tables import demands, fills
from nwdaf_analytics.analytic import Analytic
from nwdaf_analytics.ids.abnormal_behaviour import DETECTORS
from nwdaf_analytics.inputs.input import Input
from nwdaf_analytics.inputs.requirements import events_of
from nwdaf_analytics.query import Query
from nwdaf_analytics.registry import ANALYTICS, INPUTS
from nwdaf_analytics.values.identifiers import snssai_of
from sbi_common.clients.peers import Peers
from sbi_common.events.interest import Interest
from sbi_common.protocol.codec import Json
from sbi_common.runtime.clock import Clock
from sbi_common.runtime.database import Database
from sbi_common.runtime.signals import Signals

# How long a consumer is kept waiting for the past of an input that was not being collected.
_TIMEOUT = 3
# The seconds for which inputs are collected for something that is not stored yet, or asks again.
BRIDGE = 60
# A poller starts within a second of its first consumer, and its events then cross the bus.
_FIRST_REPORTS_TIMEOUT = 5
# The kinds of source that every core has.
_CORE_KINDS = frozenset({"nrf", "oam", "amf", "smf"})


def always_collected(collect: Sequence[str] | Literal["all", "core"]) -> set[Input]:
    if collect == "core":
        inputs = always_collected("all")
        return {input for input in inputs if events_of(input).keys() <= _CORE_KINDS}
    events = ANALYTICS if collect == "all" else collect
    return {input for event in events for input in ANALYTICS[event].inputs}


@dataclass
class InputCollector:
    settings: AnlfSettings
    subscribed: SubscribedQueries
    scopes: Scopes
    following: FollowedUes
    roaming: RoamingCollector
    peers: Peers
    database: Database
    clock: Clock
    signals: Signals

    def __post_init__(self) -> None:
        always = always_collected(self.settings.collect)
        always.update(*(DETECTORS[id].inputs for id in self.settings.exclude_abnormal))
        self._always = {input.name for input in always}
        # By input: its data subscriptions by their keys, and until when we know it is demanded.
        self.live_subs = {name: _by_key(input.subscriptions) for name, input in INPUTS.items()}
        self._demanded: dict[str, float] = {}
        # By input: when a request or a subscription began its collection, on the monotonic clock.
        self._begun: dict[str, float] = {}

    async def demand(self, inputs: Iterable[Input], seconds: float | None = None) -> None:
        """Have the inputs collected for a while. If one was not, wait a little for its past."""
        now, linger = self.clock.now(), seconds or self.settings.linger
        names = {input.name for input in inputs} - self._always
        if not (due := sorted(n for n in names if self._demanded.get(n, 0) < now + linger * 0.9)):
            return
        if self.peers.expected("dccf"):
            new = [name for name in due if self._demanded.get(name, 0) < now]
            self._begun |= dict.fromkeys(new, time.monotonic())
        await extend_demands(self.database, due, now + linger)
        self.signals.send("demand")
        if self.peers.expected("adrf"):
            await self._name_subjects(due)
            keys = {key for name in due for key in self.stored_subs(name)}
            with suppress(TimeoutError):
                async with asyncio.timeout(_TIMEOUT):
                    while not await self._filled(keys, now):  # noqa: ASYNC110
                        await asyncio.sleep(0.05)
        self._demanded |= dict.fromkeys(due, now + linger)

    async def bridge(self, inputs: Iterable[Input]) -> None:
        """`demand` for a subscription, so that its inputs do not linger once it has gone."""
        await self.demand(inputs, BRIDGE)

    async def data_subs(self, inputs: Iterable[Input]) -> list[Json]:
        await self._name_subjects(names := [input.name for input in inputs])
        return [sub for name in names for sub in self.stored_subs(name).values()]

    async def request(self, query: Query[Analytic]) -> None:
        """`demand` for a query that no subscription stands behind."""
        await self.demand(query.analytic.inputs_for(query))
        await self.following.demand(query)
        await self.roaming.demand(query)

    def time_to_first_reports(self, query: Query) -> float:
        """The seconds for which the first reports of the query's inputs are still worth a wait."""
        inputs = query.analytic.inputs_for(query) if self._begun else ()
        begun = [self._begun[input.name] for input in inputs if input.name in self._begun]
        return max(begun) + _FIRST_REPORTS_TIMEOUT - time.monotonic() if begun else 0

    async def needed(self) -> set[str]:
        """The inputs' names. It brings their `live_subs` up to date."""
        async with self.database.connect() as connection:
            unexpired = select(demands.c.input).where(demands.c.until > self.clock.now())
            asked = {*await connection.scalars(unexpired), *await awaited_inputs(connection)}
        needed = self._always | asked & INPUTS.keys()
        for query in await self.subscribed():
            needed |= {input.name for input in query.analytic.inputs_for(query)}
        await self._name_subjects(needed)
        return needed

    def stored_subs(self, name: str) -> dict[str, Json]:
        """Those by which the input is found in the ADRF, whatever was asked when it was stored."""
        input = INPUTS[name]
        return _by_key(input.subscriptions) if input.for_scope else self.live_subs[name]

    async def _name_subjects(self, names: Iterable[str]) -> None:
        """Give the inputs that must name slices, areas, applications or UEs those to name."""
        inputs = [INPUTS[name] for name in names]
        if any(input.for_slice or input.for_scope for input in inputs):
            for query in await self.subscribed():
                await self.scopes.note(query)
        for input in inputs:
            if input.for_ue:
                subs = [s for supi in await self.following.ues(input) for s in input.for_ue(supi)]
            elif input.for_slice:
                slices = map(snssai_of, await self.scopes.slices())
                subs = [s for snssai in slices for s in input.for_slice(snssai)]
            elif input.for_scope:
                always = input.name in self._always
                supis = await self.following.ues(input, always) if input.follows_ues else ()
                subs = list(input.for_scope(await self.scopes.of(input, supis)))
            else:
                continue
            self.live_subs[input.name] = _by_key(subs)

    async def _filled(self, keys: set[str], since: float) -> bool:
        filled = await self.database.execute(select(fills.c.key).where(fills.c.until >= since))
        return keys <= set(filled.scalars())


def _by_key(data_subs: Iterable[Json]) -> dict[str, Json]:
    return {Interest.of_data(data_sub).key: data_sub for data_sub in data_subs}
