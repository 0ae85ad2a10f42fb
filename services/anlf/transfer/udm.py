"""Tells the UDM which analytics we serve for each UE that a subscription names (TS 23.288 6.1C)."""

from collections import defaultdict

from anlf.queries.targets import Targets
from anlf.reporting.reporter import Reporter
from nwdaf_analytics.query import Query
from sbi_common.clients.remote import DesiredSubscription
from sbi_common.clients.udm import NWDAF_REGISTRATION, UdmClient
from sbi_common.protocol.problems import Problem


async def desired_registrations(
    reporter: Reporter, targets: Targets, udm: UdmClient, nf_instance_id: str
) -> dict[str, DesiredSubscription]:
    events = defaultdict(set)
    for query in await reporter.queries():
        for supi in await _ues(targets, query):
            events[supi].add(query.analytic.event)
    if not events:
        return {}
    root = (await udm.roots())[0]
    return {
        supi: DesiredSubscription(
            NWDAF_REGISTRATION.url(root, supi=supi, id=nf_instance_id),
            {"nwdafInstanceId": nf_instance_id, "analyticsIds": sorted(ids)},
        )
        for supi, ids in events.items()
    }


async def _ues(targets: Targets, query: Query) -> set[str]:
    try:
        ues = await targets.resolve(query)
    except Problem as problem:
        # While the UDM is down, what is registered stays.
        if problem.status != 403:
            raise
        return set()
    return await ues.admitted(ues.named or ())
