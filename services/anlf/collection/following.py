"""Which UEs to ask about one by one, where a source has no "any UE" (TS 23.288 6.2.12).

Locating a UE costs the network signalling and the user privacy. So only those that a subscription
or a recent request is about are followed, and no more of them than the operator allows.
"""

from contextlib import suppress
from itertools import zip_longest

from cachetools import TTLCache
from sqlalchemy import delete, select

from anlf.collection.scopes import Scopes
from anlf.engine.engine import Engine
from anlf.queries.targets import Ues
from anlf.reporting.reporter import Reporter
from anlf.settings import AnlfSettings
from anlf.storage.tables import demands, extend_demands
from nwdaf_analytics.analytic import Analytic
from nwdaf_analytics.inputs.input import Input
from nwdaf_analytics.query import Query
from sbi_common.protocol.problems import Problem
from sbi_common.service import Service

# A request that is repeated within this many seconds is taken to be about the same UEs.
_SETTLED = 10
# In place of a SUPI.
_ANY_UE = "*"


class FollowedUes:
    """A request's UEs are rows of `demands`, named by the input, a space and the SUPI."""

    def __init__(self, service: Service[AnlfSettings], engine: Engine, reporter: Reporter) -> None:
        self.scopes = Scopes(service.database, service.settings, service.clock)
        self._service = service
        self._engine = engine
        self._reporter = reporter
        self._recent = TTLCache[bytes, bool](1024, _SETTLED, service.clock.now)

    async def demand(self, query: Query[Analytic]) -> None:
        """Have a request's UEs followed for a while."""
        if await self.scopes.note(query):
            self._service.signals.send("demand")
        if query.key in self._recent or not (inputs := self._inputs(query)):
            return
        supis = await self._engine.followed(query)
        names = [f"{input.name} {supi}" for input in inputs for supi in supis[: self._most(input)]]
        names += [f"{input.name} {_ANY_UE}" for input in inputs if _is_for_any(query, input)]
        if not names:
            return
        until = self._service.clock.now() + self._service.settings.linger
        await extend_demands(self._service.database, sorted(names), until)
        self._recent[query.key] = True
        self._service.signals.send("demand")

    async def note_subscriptions(self) -> None:
        """Keep the slices and applications that subscriptions name among those that we know."""
        for subscription in list((await self._reporter.subscriptions.current()).values()):
            for order in self._reporter.plan_of(subscription):
                await self.scopes.note(order.query)

    async def ues(self, input: Input, standing: bool = False) -> list[str]:
        """If there are too many, the subscriptions and the latest requests take turns.

        Where any UE is wanted of an AMF, as by a `standing` input, the UEs that we know follow.
        """
        wishes, prefix = [[_ANY_UE]] if standing and input.follows_ues else [], f"{input.name} "
        for subscription in list((await self._reporter.subscriptions.current()).values()):
            for order in self._reporter.plan_of(subscription):
                # One that is refused, as without consent, says so in its own reports.
                with suppress(Problem):
                    if input in self._inputs(order.query):
                        wishes.append(await self._engine.followed(order.query))
                        wishes.append([_ANY_UE] if _is_for_any(order.query, input) else [])
        own, now = demands.c.input.startswith(prefix), self._service.clock.now()
        async with self._service.database.connect() as connection:
            await connection.execute(delete(demands).where(own, demands.c.until <= now))
            latest = demands.c.until.desc(), demands.c.input
            names = await connection.scalars(select(demands.c.input).where(own).order_by(*latest))
            wishes.append([name.removeprefix(prefix) for name in names])
        supis = dict.fromkeys(supi for turn in zip_longest(*wishes) for supi in turn if supi)
        if _ANY_UE in supis:
            del supis[_ANY_UE]
            with suppress(Problem):
                known = await Ues(self._engine.consent).admitted(await self.scopes.ues())
                supis |= dict.fromkeys(sorted(known))
        return list(supis)[: self._most(input)]

    def _most(self, input: Input) -> int:
        settings = self._service.settings
        return settings.located_ues if input.for_ue else settings.followed_ues

    def _inputs(self, query: Query) -> list[Input]:
        standard = self._service.settings.core == "standard"
        inputs = query.analytic.inputs_for(query)
        return [input for input in inputs if input.for_ue or (input.follows_ues and standard)]


def _is_for_any(query: Query, input: Input) -> bool:
    return input.follows_ues and not (query.target or query.abroad)
