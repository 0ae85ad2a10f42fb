"""Tells the UDM which analytics we serve for each UE that a subscription names (TS 23.288 6.1C)."""

from collections import defaultdict
from urllib.parse import quote

from anlf.queries.targets import Targets
from anlf.reporting.reporter import Reporter
from anlf.settings import AnlfSettings
from nwdaf_analytics.query import Query
from sbi_common.clients.remote import DesiredSubscription, Grant, SubscriptionClient
from sbi_common.protocol.problems import Problem
from sbi_common.service import Service
from sbi_common.subscriptions.reconciler import Reconciler


class UdmRegistrations:
    def __init__(
        self, service: Service[AnlfSettings], reporter: Reporter, targets: Targets
    ) -> None:
        self._service = service
        self._reporter = reporter
        self._targets = targets
        remote = _Named(service.client, service.clock, refresh=3600)
        registrations = Reconciler(service, "UDM registration", self._wanted, remote)
        registrations.start(30, "analytics", rest=reporter.subscriptions.rest)

    async def _wanted(self) -> dict[str, DesiredSubscription]:
        events = defaultdict(set)
        for subscription in list((await self._reporter.subscriptions.current()).values()):
            for query in (order.query for order in self._reporter.plan_of(subscription)):
                for supi in await self._ues(query):
                    events[supi].add(query.analytic.event)
        if not events:
            return {}
        udm, us = (await self._targets.consent.udms())[0], self._service.nf_instance_id
        return {
            supi: DesiredSubscription(
                f"{udm}/nudm-uecm/v1/{quote(supi, safe='')}/registrations/nwdaf-registrations/{us}",
                {"nwdafInstanceId": us, "analyticsIds": sorted(own)},
            )
            for supi, own in events.items()
        }

    async def _ues(self, query: Query) -> set[str]:
        try:
            ues = await self._targets.resolve(query)
        except Problem as problem:
            # While the UDM is down, what is registered stays.
            if problem.status != 403:
                raise
            return set()
        return await ues.admitted(ues.named or ())


class _Named(SubscriptionClient):
    """We choose a registration's address, and make it with PUT."""

    async def create(self, wanted: DesiredSubscription, idempotency_key: str) -> Grant:
        (await self.client.put(wanted.url, wanted.body)).checked()
        return Grant(wanted.url, {}, self.renew_at({}))
