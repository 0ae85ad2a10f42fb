"""Which UEs to ask about one by one, where a source has no "any UE" (TS 23.288 6.2.12).

Locating a UE costs the network signalling and the user privacy. So only those that a subscription
or a recent request is about are followed, and no more of them than the operator allows.
"""

from collections.abc import Awaitable, Callable, Iterable
from contextlib import suppress
from dataclasses import dataclass
from itertools import zip_longest

from cachetools import TTLCache

from anlf.collection.scopes import Scopes
from anlf.engine.engine import Engine
from anlf.queries.targets import Ues
from anlf.settings import AnlfSettings
from anlf.storage.demands import demanded, extend_demands
from nwdaf_analytics.analytic import Analytic
from nwdaf_analytics.inputs.input import Input
from nwdaf_analytics.query import Query
from sbi_common.protocol.problems import Problem
from sbi_common.runtime.clock import Clock
from sbi_common.runtime.database import Database
from sbi_common.runtime.signals import Signals
from sbi_common.security.consent import Consent

# A request that is repeated within this many seconds is taken to be about the same UEs.
_SETTLED = 10
# In place of a SUPI.
_ANY_UE = "*"
# Gives the queries of all present subscriptions.
SubscribedQueries = Callable[[], Awaitable[Iterable[Query[Analytic]]]]


@dataclass
class FollowedUes:
    """A request's UEs are rows of `demands`, named by the input, a space and the SUPI."""

    settings: AnlfSettings
    subscribed: SubscribedQueries
    engine: Engine
    scopes: Scopes
    consent: Consent
    database: Database
    clock: Clock
    signals: Signals

    def __post_init__(self) -> None:
        self._recent = TTLCache[bytes, bool](1024, _SETTLED, self.clock.now)

    async def demand(self, query: Query[Analytic]) -> None:
        """Have a request's UEs followed for a while."""
        if await self.scopes.note(query):
            self.signals.send("demand")
        if query.key in self._recent or not (inputs := self._inputs(query)):
            return
        supis = await self.engine.followed(query)
        names = [f"{input.name} {supi}" for input in inputs for supi in supis[: self._limit(input)]]
        names += [f"{input.name} {_ANY_UE}" for input in inputs if _is_for_any(query, input)]
        if not names:
            return
        until = self.clock.now() + self.settings.linger
        await extend_demands(self.database, names, until)
        self._recent[query.key] = True
        self.signals.send("demand")

    async def ues(self, input: Input, always: bool = False) -> list[str]:
        """If there are too many, the subscriptions and the latest requests take turns.

        Where any UE is asked of an AMF, as for an input that is `always` collected, those that we
        know follow.
        """
        lists = [[_ANY_UE]] if always and input.follows_ues else []
        for query in await self.subscribed():
            # One that is refused, as without consent, says so in its own reports.
            with suppress(Problem):
                if input in self._inputs(query):
                    lists.append(await self.engine.followed(query))
                    lists.append([_ANY_UE] if _is_for_any(query, input) else [])
        lists.append(await demanded(self.database, f"{input.name} ", self.clock.now()))
        supis = dict.fromkeys(supi for turn in zip_longest(*lists) for supi in turn if supi)
        if _ANY_UE in supis:
            del supis[_ANY_UE]
            with suppress(Problem):
                known = await Ues(self.consent).admitted(await self.scopes.ues())
                supis |= dict.fromkeys(sorted(known))
        return list(supis)[: self._limit(input)]

    def _limit(self, input: Input) -> int:
        return self.settings.located_ues if input.for_ue else self.settings.followed_ues

    def _inputs(self, query: Query) -> list[Input]:
        standard = self.settings.core == "standard"
        inputs = query.analytic.inputs_for(query)
        return [input for input in inputs if input.for_ue or (input.follows_ues and standard)]


def _is_for_any(query: Query, input: Input) -> bool:
    return input.follows_ues and not (query.target or query.abroad)
