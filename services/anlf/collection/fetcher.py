"""Gets the inputs that are needed: from now on through the DCCF, and their past from the ADRF."""

from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass, replace
from hashlib import blake2b

from sqlalchemy import select

from anlf.collection.collector import InputCollector
from anlf.collection.superseded import still_needed
from anlf.ingest.intake import Intake
from anlf.ingest.presence import Presence
from anlf.queries.coverage import COLLECTED, CollectedPeriods
from anlf.settings import AnlfSettings
from anlf.storage.tables import fills
from nwdaf_analytics.inputs.input import Input
from nwdaf_analytics.inputs.requirements import data_in, events_of
from nwdaf_analytics.registry import ANALYTICS, INPUTS
from sbi_common.clients.adrf import RETRIEVAL_SUBSCRIPTIONS
from sbi_common.clients.dccf import DATA_SUBSCRIPTIONS, DccfSubscriptionClient
from sbi_common.clients.history import History
from sbi_common.clients.peers import Peers
from sbi_common.clients.remote import DesiredSubscription, Grant, RemoteSubscription
from sbi_common.events.event import unpack
from sbi_common.events.interest import Interest
from sbi_common.events.states import KEEP_IF_REFUSED, SOURCES, SourceReport
from sbi_common.protocol.codec import Json
from sbi_common.protocol.extension import VENDOR
from sbi_common.protocol.features import to_mask
from sbi_common.protocol.problems import Problem
from sbi_common.protocol.times import ALL_TIME, Window
from sbi_common.runtime.clock import Clock
from sbi_common.runtime.database import Database, upsert
from sbi_common.runtime.signals import Signals
from sbi_common.subscriptions.reconciler import Reconciler

_IMPORTED = "imported"
# Of the DCCF: UserConsent, DataAnaCollect, LocEvents and UpEvents. Of the ADRF: EnhDataMgmt.
_DCCF_FEATURES, _ADRF_FEATURES = to_mask((1, 2, 5, 6)), to_mask((3,))
# Reports reach the ADRF late by at most this, for all we know.
_OVERLAP = 600
_FIRST_REFRESH = 10
# The inputs of which we need to know that a source reports them, even when none does so.
_CONFIRMED = frozenset(
    data
    for analytic in ANALYTICS.values()
    if analytic.empty_means_normal
    for requirement in analytic.outputs.values()
    for data in data_in(requirement)
    if isinstance(data, Input)
)


@dataclass
class InputFetcher:
    settings: AnlfSettings
    callback: str
    collector: InputCollector
    at_dccf: Reconciler
    history: History
    intake: Intake
    presence: Presence
    periods: CollectedPeriods
    peers: Peers
    database: Database
    clock: Clock
    signals: Signals
    _adrf_found: bool = False

    async def desired(self) -> Mapping[str, DesiredSubscription]:
        url = DATA_SUBSCRIPTIONS.url(await self.peers.root("dccf"))
        common: Json = {"dataNotifUri": self.callback, "suppFeat": _DCCF_FEATURES}
        extension = {SOURCES: {}, KEEP_IF_REFUSED: True}
        common["dataCollectPurposes"] = ["ANALYTICS_GENERATION"]
        desired, stores = {}, await self._stores_inputs()
        for name in await self.collector.needed():
            for key, data_sub in self.collector.live_subs[name].items():
                body = {"dataSub": data_sub, "dataNotifCorrId": key} | common
                # The ADRF collects NF profiles and measurements by itself.
                body |= {"storeInd": True} if stores and "nrfDataSub" not in data_sub else {}
                body[VENDOR] = extension | ({COLLECTED: False} if _to_confirm(data_sub) else {})
                desired[key] = DesiredSubscription(url, body)
        return desired | still_needed(await self.at_dccf.subscriptions(), desired)

    async def granted(self, subscription: RemoteSubscription, grant: Grant) -> None:
        data_sub = subscription.wanted.body["dataSub"]
        if inputs := _to_confirm(data_sub):
            await self.periods.confirm(inputs, data_sub, grant.reply, self.clock.now())
        if events := unpack(grant.reply.get("immReport", {}), self.clock.now()):
            await self.intake.take(events)
        if (report := SourceReport.of(grant.reply)) and report.complete:
            await self.presence.end_absent(data_sub, report, events)
            self.signals.send("data")
        self.signals.send("granted")

    async def confirm_states(self) -> None:
        async with self.database.exclusive("confirming states") as locked:
            grants = await self._grants() if locked else {}
            reports = {key: r for key, g in grants.items() if (r := SourceReport.of(g.reply))}
            await self.presence.confirm(reports, self.clock.now())

    async def desired_imports(self) -> Mapping[str, DesiredSubscription]:
        """Imported data reaches no DCCF, so the ADRF sends it to us as it is stored."""
        url = RETRIEVAL_SUBSCRIPTIONS.url(await self.peers.root("adrf"))
        body = {"dataSetId": _IMPORTED, "timePeriod": ALL_TIME.to_wire(), VENDOR: {}}
        body |= {"notificationURI": self.callback, "notifCorrId": _IMPORTED}
        return {_IMPORTED: DesiredSubscription(url, body | {"suppFeat": _ADRF_FEATURES})}

    async def fill(self) -> None:
        """Read what the ADRF has from the time that no live subscription of ours covered."""
        async with self.database.exclusive("fill", wait=True):
            now, collector = self.clock.now(), self.collector
            rows = await self.database.execute(select(fills))
            filled = {key: (resource, until) for key, resource, until in rows}
            live = {key: grant.location for key, grant in (await self._grants()).items()}
            needed = await collector.needed()
            stored = {k: sub for name in needed for k, sub in collector.stored_subs(name).items()}
            for name in sorted(needed) if live else ():
                if INPUTS[name].for_scope:
                    # Its live subscriptions together stand for those that find it.
                    locations = sorted(live.get(key, "") for key in collector.live_subs[name])
                    digest = blake2b(" ".join(locations).encode(), digest_size=16).hexdigest()
                    live = dict.fromkeys(collector.stored_subs(name), digest) | live
            for key, data_sub in stored.items():
                resource, until = filled.get(key, ("", now - self.settings.retention))
                if live.get(key) != resource:
                    missed = Window(until - _OVERLAP, ALL_TIME.stop)
                    async for events in self.history.pages({"dataSub": data_sub}, missed):
                        await self.intake.take(events)
                noted = upsert(fills, key=key, resource=live.get(key, ""), until=now)
                await self.database.execute(noted)

    async def status(self) -> list[Json]:
        grants, limit, rows = await self._grants(), self.settings.followed_ues, []
        for name in sorted(await self.collector.needed()):
            keys, failures = self.collector.live_subs[name].keys(), self.at_dccf.failures
            error = next((failures[key].problem.detail for key in keys & failures.keys()), None)
            subscribed = bool(keys) and keys <= grants.keys()
            row = {"input": name, "subscribed": subscribed, "error": error}
            limited = INPUTS[name].follows_ues and len(keys) >= max(limit, 2)
            rows.append(row | {"requested": bool(keys), "maxUes": limit if limited else None})
        return rows

    async def _grants(self) -> dict[str, Grant]:
        return {s.key: s.grant for s in await self.at_dccf.subscriptions() if s.grant}

    async def _stores_inputs(self) -> bool:
        """A DCCF refuses to store where there is no ADRF, and the data is needed all the same."""
        if self.settings.store_inputs and not self._adrf_found:
            with suppress(Problem):
                self._adrf_found = bool(await self.peers.root("adrf"))
        return self._adrf_found


class DccfSubscriptions(DccfSubscriptionClient):
    """Asks again soon if a new one has no source, since the first poll may be a moment away."""

    async def create(self, wanted: DesiredSubscription, idempotency_key: str) -> Grant:
        grant = await super().create(wanted, idempotency_key)
        if grant.reply.get(VENDOR, {}).get(COLLECTED) is False:
            return replace(grant, renew_at=self.clock.now() + _FIRST_REFRESH)
        return grant


def _to_confirm(data_sub: Json) -> list[Input]:
    interest = Interest.of_data(data_sub)
    types = interest.types or frozenset()
    return [i for i in _CONFIRMED if types & events_of(i).get(interest.kind, frozenset())]
