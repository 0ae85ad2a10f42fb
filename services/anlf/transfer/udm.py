"""Tells the UDM which analytics we serve for each UE that a subscription names (TS 23.288 6.1C)."""

from collections import defaultdict
from functools import partial

from anlf.queries.targets import Targets
from anlf.reporting.reporter import Reporter
from anlf.settings import AnlfSettings
from nwdaf_analytics.query import Query
from sbi_common.clients.remote import (
    DesiredSubscription,
)
from sbi_common.clients.udm import NWDAF_REGISTRATION, UdmRegistrationClient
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
        remote = UdmRegistrationClient(service.client, service.clock, refresh=3600)
        registrations = Reconciler("UDM registration", service.database, remote)
        reconcile = partial(registrations.reconcile, self._wanted, rest=reporter.subscriptions.rest)
        service.tasks.every(registrations.name, 30, reconcile, service.signals.watch("analytics"))

    async def _wanted(self) -> dict[str, DesiredSubscription]:
        events = defaultdict(set)
        for subscription in list((await self._reporter.subscriptions.current()).values()):
            for query in (order.query for order in self._reporter.plan_of(subscription)):
                for supi in await self._ues(query):
                    events[supi].add(query.analytic.event)
        if not events:
            return {}
        udm, us = (await self._targets.consent.udm.roots())[0], self._service.nf_instance_id
        return {
            supi: DesiredSubscription(
                NWDAF_REGISTRATION.url(udm, supi=supi, id=us),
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
