"""Which UEs to ask about one by one, where a source has no "any UE" (TS 23.288 6.2.12).

Locating a UE costs the network signalling and the user privacy. So only those that a subscription
or a recent request is about are followed, and no more of them than the operator allows.
"""

from contextlib import suppress
from itertools import zip_longest

from cachetools import TTLCache
from sqlalchemy import delete, select

from anlf.engine import Engine
from anlf.query import Query
from anlf.reporting.reporter import Reporter
from anlf.settings import AnlfSettings
from anlf.store import demands, extend_demands
from sbi_common.problems import Problem
from sbi_common.service import Service

# A request that is repeated within this many seconds is taken to be about the same UEs.
_SETTLED = 10


class Following:
    """A request's UEs are rows of `demands`, named by the input, a space and the SUPI."""

    def __init__(self, service: Service[AnlfSettings], engine: Engine, reporter: Reporter) -> None:
        self._service = service
        self._engine = engine
        self._reporter = reporter
        self._recent = TTLCache[bytes, bool](1024, _SETTLED, service.clock.now)

    async def demand(self, query: Query) -> None:
        """Have a request's UEs followed for a while."""
        if query.key in self._recent or not (inputs := _inputs(query)):
            return
        supis = (await self._engine.followed(query))[: self._service.settings.located_ues]
        if not (names := sorted(f"{input} {supi}" for input in inputs for supi in supis)):
            return
        until = self._service.clock.now() + self._service.settings.linger
        await extend_demands(self._service.database, names, until)
        self._recent[query.key] = True
        self._service.signals.send("demand")

    async def ues(self, input: str) -> list[str]:
        """If there are too many, the subscriptions and the latest requests take turns."""
        wishes, prefix = [], f"{input} "
        for subscription in list((await self._reporter.subscriptions.current()).values()):
            for order in self._reporter.plan_of(subscription):
                # One that is refused, as without consent, says so in its own reports.
                with suppress(Problem):
                    if input in _inputs(order.query):
                        wishes.append(await self._engine.followed(order.query))
        own, now = demands.c.input.startswith(prefix), self._service.clock.now()
        async with self._service.database.connect() as connection:
            await connection.execute(delete(demands).where(own, demands.c.until <= now))
            latest = demands.c.until.desc(), demands.c.input
            names = await connection.scalars(select(demands.c.input).where(own).order_by(*latest))
            wishes.append([name.removeprefix(prefix) for name in names])
        supis = dict.fromkeys(supi for turn in zip_longest(*wishes) for supi in turn if supi)
        return list(supis)[: self._service.settings.located_ues]


def _inputs(query: Query) -> list[str]:
    return [input.name for input in query.analytic.inputs_for(query) if input.for_ue]
