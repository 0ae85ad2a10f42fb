"""Gets the inputs that are needed: from now on through the DCCF, and their past from the ADRF.

An input is needed while the settings, a subscription or a recent request calls for it, or a
prediction waits for its truth.
"""

import asyncio
import time
from collections.abc import Awaitable, Callable, Iterable, Mapping, Sequence
from contextlib import suppress
from functools import partial
from hashlib import blake2b
from typing import Literal

from sqlalchemy import select
from sqlalchemy.dialects.postgresql import insert

from anlf.accuracy.store import awaited_inputs
from anlf.collection.following import FollowedUes
from anlf.collection.superseded import still_needed
from anlf.engine import exclusion
from anlf.ingest.intake import Intake
from anlf.ingest.presence import Presence
from anlf.queries.coverage import (
    COLLECTED,
    REFRESH,
    CollectedPeriods,
    DccfSubscriptions,
    brought_by,
)
from anlf.reporting.reporter import Reporter
from anlf.settings import AnlfSettings
from anlf.storage import tables
from nwdaf_analytics.analytic import Analytic
from nwdaf_analytics.inputs.input import Input
from nwdaf_analytics.inputs.requirements import data_in, events_of
from nwdaf_analytics.query import Query
from nwdaf_analytics.registry import ANALYTICS, INPUTS
from nwdaf_analytics.values.identifiers import snssai_of
from sbi_common.clients.adrf import RETRIEVAL_SUBSCRIPTIONS
from sbi_common.clients.dccf import DATA_SUBSCRIPTIONS
from sbi_common.clients.history import History
from sbi_common.clients.remote import (
    DesiredSubscription,
    Grant,
    RemoteSubscription,
    RepostingClient,
)
from sbi_common.events.event import unpack
from sbi_common.events.interest import Interest
from sbi_common.events.states import KEEP_IF_REFUSED, SOURCES, SourceReport
from sbi_common.protocol.codec import Json
from sbi_common.protocol.extension import VENDOR
from sbi_common.protocol.features import to_mask
from sbi_common.protocol.problems import Problem
from sbi_common.protocol.times import ALL_TIME, Window
from sbi_common.service import Service
from sbi_common.subscriptions.reconciler import Reconciler

_IMPORTED = "imported"
# Of the DCCF: UserConsent, DataAnaCollect, LocEvents and UpEvents. Of the ADRF: EnhDataMgmt.
_DCCF_FEATURES, _ADRF_FEATURES = to_mask((1, 2, 5, 6)), to_mask((3,))
# Reports reach the ADRF late by at most this, for all we know.
_OVERLAP = 600
# How long a consumer is kept waiting for the past of an input that was not being collected.
_TIMEOUT = 3
# The seconds for which inputs are collected for something that is not stored yet, or asks again.
BRIDGE = 60
# A poller starts within a second of its first consumer, and its events then cross the bus.
_FIRST_REPORTS_TIMEOUT = 5
# The kinds of source that every core has.
_CORE_KINDS = frozenset({"nrf", "oam", "amf", "smf"})
# The inputs of which we need to know that a source reports them, even when none does so.
_CONFIRMED = frozenset(
    data
    for analytic in ANALYTICS.values()
    if analytic.empty_means_normal
    for requirement in analytic.outputs.values()
    for data in data_in(requirement)
    if isinstance(data, Input)
)


def standing_inputs(collect: Sequence[str] | Literal["all", "core"]) -> set[Input]:
    if collect == "core":
        inputs = standing_inputs("all")
        return {input for input in inputs if events_of(input).keys() <= _CORE_KINDS}
    events = ANALYTICS if collect == "all" else collect
    return {input for event in events for input in ANALYTICS[event].inputs}


class InputCollector:
    def __init__(
        self,
        service: Service[AnlfSettings],
        intake: Intake,
        history: History,
        reporter: Reporter,
        following: FollowedUes,
        callback: str,
        periods: CollectedPeriods,
    ) -> None:
        self._service = service
        self._intake = intake
        self._history = history
        self._reporter = reporter
        self._following = following
        self._callback = callback
        self._periods = periods
        self._standing = {input.name for input in standing_inputs(service.settings.collect)}
        self._standing |= {input.name for input in exclusion.inputs_of(service.settings)}
        # By input: its data subscriptions by their keys, and until when we know it is demanded.
        self._data_subs = {name: _by_key(input.subscriptions) for name, input in INPUTS.items()}
        self._presence = Presence(service.database, service.settings.retention)
        self._demanded: dict[str, float] = {}
        # By input: when a request or a subscription began its collection, on the monotonic clock.
        self._begun: dict[str, float] = {}
        self._adrf_found = False
        # Whoever else collects for a request.
        self.on_request: list[Callable[[Query], Awaitable[None]]] = []
        at_dccf = DccfSubscriptions(service.client, service.clock, REFRESH)
        at_adrf = RepostingClient(service.client, service.clock, refresh=60)
        self._live = Reconciler("collection", service.database, at_dccf)
        self._imports = Reconciler("imports", service.database, at_adrf)
        if service.peers.expected("dccf"):
            rest, wake = reporter.subscriptions.rest, service.signals.watch("analytics", "demand")
            reconcile = partial(self._live.reconcile, self._wanted, self._granted, rest)
            service.tasks.every("collection", 10, reconcile, wake)
            service.tasks.every("confirming states", 3600, self._confirm_states)
        if service.peers.expected("adrf"):
            service.tasks.every("imports", 10, partial(self._imports.reconcile, self._retrieval))
            service.tasks.every("fill", 60, self._fill, service.signals.watch("demand", "granted"))

    async def demand(self, inputs: Iterable[Input], seconds: float | None = None) -> None:
        """Have the inputs collected for a while. If one was not, wait a little for its past."""
        now, linger = self._service.clock.now(), seconds or self._service.settings.linger
        names = {input.name for input in inputs} - self._standing
        if not (due := sorted(n for n in names if self._demanded.get(n, 0) < now + linger * 0.9)):
            return
        if self._service.peers.expected("dccf"):
            new = [name for name in due if self._demanded.get(name, 0) < now]
            self._begun |= dict.fromkeys(new, time.monotonic())
        await tables.extend_demands(self._service.database, due, now + linger)
        self._service.signals.send("demand")
        if self._service.peers.expected("adrf"):
            await self._name_subjects(due)
            keys = {key for name in due for key in self._stored_subs(name)}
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
        return [each for name in names for each in self._stored_subs(name).values()]

    async def request(self, query: Query[Analytic]) -> None:
        """`demand` for a query that no subscription stands behind."""
        await self.demand(query.analytic.inputs_for(query))
        for demand in (self._following.demand, *self.on_request):
            await demand(query)

    def time_to_first_reports(self, query: Query) -> float:
        """The seconds for which the first reports of the query's inputs are still worth a wait."""
        inputs = query.analytic.inputs_for(query) if self._begun else ()
        begun = [self._begun[input.name] for input in inputs if input.name in self._begun]
        return max(begun) + _FIRST_REPORTS_TIMEOUT - time.monotonic() if begun else 0

    async def status(self) -> list[Json]:
        granted = {held.key for held in await self._live.subscriptions() if held.grant}
        rows = []
        await self._name_subjects(needed := await self._needed())
        for name in sorted(needed):
            keys = self._data_subs[name].keys()
            failures = [self._live.failures[key] for key in keys & self._live.failures.keys()]
            error = failures[0].problem.detail if failures else None
            subscribed = bool(keys) and keys <= granted
            row = {"input": name, "subscribed": subscribed, "error": error}
            limit = self._service.settings.followed_ues
            limited = INPUTS[name].follows_ues and len(keys) >= max(limit, 2)
            rows.append(row | {"requested": bool(keys), "maxUes": limit if limited else None})
        return rows

    async def _needed(self) -> set[str]:
        now = self._service.clock.now()
        async with self._service.database.connect() as connection:
            unexpired = select(tables.demands.c.input).where(tables.demands.c.until > now)
            asked = {*await connection.scalars(unexpired), *await awaited_inputs(connection)}
        needed = self._standing | asked & INPUTS.keys()
        for subscription in (await self._reporter.subscriptions.current()).values():
            for order in self._reporter.plan_of(subscription):
                needed |= {input.name for input in order.query.analytic.inputs_for(order.query)}
        return needed

    async def _needed_subscriptions(self) -> dict[str, Json]:
        await self._name_subjects(needed := await self._needed())
        return {key: sub for name in needed for key, sub in self._data_subs[name].items()}

    def _stored_subs(self, name: str) -> dict[str, Json]:
        """Those by which the input is found in the ADRF, whatever was asked when it was stored."""
        input = INPUTS[name]
        return _by_key(input.subscriptions) if input.for_scope else self._data_subs[name]

    async def _name_subjects(self, names: Iterable[str]) -> None:
        """Give the inputs that must name slices, areas, applications or UEs those to name."""
        following, scopes = self._following, self._following.scopes
        inputs = [INPUTS[name] for name in names]
        if any(input.for_slice or input.for_scope for input in inputs):
            await following.note_subscriptions()
        for input in inputs:
            if input.for_ue:
                own = [each for supi in await following.ues(input) for each in input.for_ue(supi)]
            elif input.for_slice:
                slices = map(snssai_of, await scopes.slices())
                own = [each for snssai in slices for each in input.for_slice(snssai)]
            elif input.for_scope:
                standing = input.name in self._standing
                supis = await following.ues(input, standing) if input.follows_ues else ()
                own = list(input.for_scope(await scopes.of(input, supis)))
            else:
                continue
            self._data_subs[input.name] = _by_key(own)

    async def _wanted(self) -> Mapping[str, DesiredSubscription]:
        url = DATA_SUBSCRIPTIONS.url(await self._service.peers.root("dccf"))
        common: Json = {"dataNotifUri": self._callback, "suppFeat": _DCCF_FEATURES}
        extension = {SOURCES: {}, KEEP_IF_REFUSED: True}
        common["dataCollectPurposes"] = ["ANALYTICS_GENERATION"]
        wanted, stores = {}, await self._stores_inputs()
        for key, data_sub in (await self._needed_subscriptions()).items():
            # The ADRF collects NF profiles and measurements by itself.
            stored = {"storeInd": True} if stores and "nrfDataSub" not in data_sub else {}
            own = {"dataSub": data_sub, "dataNotifCorrId": key}
            asks = {COLLECTED: False} if brought_by(data_sub, _CONFIRMED) else {}
            wanted[key] = DesiredSubscription(
                url, own | common | stored | {VENDOR: extension | asks}
            )
        return wanted | still_needed(await self._live.subscriptions(), wanted)

    async def _stores_inputs(self) -> bool:
        """A DCCF refuses to store where there is no ADRF, and the data is needed all the same."""
        if self._service.settings.store_inputs and not self._adrf_found:
            with suppress(Problem):
                self._adrf_found = bool(await self._service.peers.root("adrf"))
        return self._adrf_found

    async def _granted(self, held: RemoteSubscription, grant: Grant) -> None:
        data_sub = held.wanted.body["dataSub"]
        if inputs := brought_by(data_sub, _CONFIRMED):
            await self._periods.confirm(inputs, data_sub, grant.reply, self._service.clock.now())
        if events := unpack(grant.reply.get("immReport", {}), self._service.clock.now()):
            await self._intake.take(events)
        if (report := SourceReport.of(grant.reply)) and report.complete:
            await self._presence.end_absent(data_sub, report, events)
            self._service.signals.send("data")
        self._service.signals.send("granted")

    async def _confirm_states(self) -> None:
        async with self._service.database.exclusive("confirming states") as mine:
            grants = {h.key: h.grant for h in await self._live.subscriptions() if h.grant and mine}
            reports = {
                key: r for key, grant in grants.items() if (r := SourceReport.of(grant.reply))
            }
            await self._presence.confirm(reports, self._service.clock.now())

    async def _retrieval(self) -> Mapping[str, DesiredSubscription]:
        """Imported data reaches no DCCF, so the ADRF sends it to us as it is stored."""
        url = RETRIEVAL_SUBSCRIPTIONS.url(await self._service.peers.root("adrf"))
        body = {"dataSetId": _IMPORTED, "timePeriod": ALL_TIME.to_wire(), VENDOR: {}}
        body |= {"notificationURI": self._callback, "notifCorrId": _IMPORTED}
        body |= {"suppFeat": _ADRF_FEATURES}
        return {_IMPORTED: DesiredSubscription(url, body)}

    async def _fills(self) -> dict[str, tuple[str, float]]:
        async with self._service.database.connect() as connection:
            rows = await connection.execute(select(tables.fills))
            return {key: (resource, until) for key, resource, until in rows}

    async def _filled(self, keys: set[str], since: float) -> bool:
        fills = await self._fills()
        return all(key in fills and fills[key][1] >= since for key in keys)

    async def _fill(self) -> None:
        """Read what the ADRF has from the time that no live subscription of ours covered."""
        async with self._service.database.exclusive("fill", wait=True):
            now, fills = self._service.clock.now(), await self._fills()
            live = {h.key: h.grant.location for h in await self._live.subscriptions() if h.grant}
            await self._name_subjects(needed := await self._needed())
            stored = {key: sub for name in needed for key, sub in self._stored_subs(name).items()}
            for name in sorted(needed) if live else ():
                if INPUTS[name].for_scope:
                    # Its live subscriptions together stand for those that find it.
                    locations = " ".join(sorted(live.get(key, "") for key in self._data_subs[name]))
                    digest = blake2b(locations.encode(), digest_size=16).hexdigest()
                    live = dict.fromkeys(self._stored_subs(name), digest) | live
            for key, data_sub in stored.items():
                resource, until = fills.get(key, ("", now - self._service.settings.retention))
                if live.get(key) != resource:
                    missed = Window(until - _OVERLAP, ALL_TIME.stop)
                    async for events in self._history.pages({"dataSub": data_sub}, missed):
                        await self._intake.take(events)
                values = {"resource": live.get(key, ""), "until": now}
                noted = insert(tables.fills).values(key=key, **values)
                async with self._service.database.connect() as connection:
                    await connection.execute(
                        noted.on_conflict_do_update(index_elements=["key"], set_=values)
                    )


def _by_key(data_subs: Iterable[Json]) -> dict[str, Json]:
    return {Interest.of_data(data_sub).key: data_sub for data_sub in data_subs}
