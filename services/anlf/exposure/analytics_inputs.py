"""The data subscriptions that stand for an `anaSub`: the inputs of its analytics."""

from collections.abc import Iterable
from dataclasses import dataclass, replace

from anlf.collection.scopes import Scopes, for_ues
from anlf.engine.engine import Engine
from anlf.queries.parsing import read_query
from anlf.queries.targets import Ues
from anlf.settings import AnlfSettings
from nwdaf_analytics.analytic import Analytic
from nwdaf_analytics.inputs.input import Input
from nwdaf_analytics.query import Query
from nwdaf_analytics.registry import analytic_for
from nwdaf_analytics.values.identifiers import snssai_of
from nwdaf_analytics.values.period import SKEW
from sbi_common.events.interest import Interest
from sbi_common.protocol.codec import Json
from sbi_common.protocol.problems import Problem, missing, refuse
from sbi_common.runtime.clock import Clock
from sbi_common.security.consent import Consent

MAX_FEEDS = 64
# Of any UE, those that AMFs are asked about one by one. It leaves room for the other inputs.
_MAX_KNOWN_UES = 16
_DELIVERY = (
    "grpRepTime", "immRep", "maxReportNbr", "monDur", "notifFlag", "notifFlagInstruct",
    "notifMethod", "partitionCriteria", "repPeriod", "sampRatio",
)  # fmt: skip
_OF_ANALYTICS = "is about reports of analytics; for data, use dataSub"


def cannot_serve(reason: str) -> Problem:
    return Problem(400, "SUBSCRIPTION_CANNOT_BE_SERVED", reason)


@dataclass
class RequiredData:
    engine: Engine
    scopes: Scopes
    consent: Consent
    settings: AnlfSettings
    clock: Clock

    async def of(self, body: Json) -> dict[str, Json]:
        """By their keys. Filters choose among inputs, and only the target narrows one."""
        ana_sub, now = body["anaSub"], self.clock.now()
        refuse(ana_sub.get("evtReq", {}), _DELIVERY, "/anaSub/evtReq", _OF_ANALYTICS)
        needed: dict[str, Json] = {}
        for index, event in enumerate(ana_sub["eventSubscriptions"]):
            query = self._query(event, f"/anaSub/eventSubscriptions/{index}")
            if query.period.window(now).start < now - SKEW and "timePeriod" not in body:
                raise missing("/timePeriod", "is required for the data of a past period")
            for input in query.analytic.inputs_for(query):
                for data_sub in await self._subscriptions(query, input):
                    needed[Interest.of_data(data_sub).key] = data_sub
                    if len(needed) > MAX_FEEDS:
                        raise cannot_serve(f"this needs over {MAX_FEEDS} data subscriptions")
        return needed

    def _query(self, event: Json, at: str) -> Query[Analytic]:
        if not (analytic := analytic_for(event["event"])):
            raise cannot_serve(f"{at}/event: the inputs of this Analytics ID are not known")
        parts = event, event.get("tgtUe", {}), event.get("extraReportReq", {})
        places = at, f"{at}/tgtUe", f"{at}/extraReportReq"
        refuse(event, ("notificationMethod", "repetitionPeriod"), at, _OF_ANALYTICS)
        refuse(parts[2], ["sampRatio"], places[2], _OF_ANALYTICS)
        return read_query(analytic, parts, places, self.settings, self.clock.now())

    async def _subscriptions(self, query: Query[Analytic], input: Input) -> Iterable[Json]:
        if for_slice := input.for_slice:
            slices = sorted(query.slices or await self.scopes.slices())
            return (data_sub for slice in slices for data_sub in for_slice(snssai_of(slice)))
        await self.scopes.note(query)
        scope = await self.scopes.of(input, ()) if input.for_scope else None
        if query.target.keys() == {"supis"}:
            return for_ues(input, query.target["supis"], scope)
        if query.target or input.for_ue:
            return for_ues(input, await self.engine.followed(query), scope)
        if input.for_scope and scope:
            known = await Ues(self.consent).admitted(await self.scopes.ues())
            return input.for_scope(replace(scope, supis=sorted(known)[:_MAX_KNOWN_UES]))
        return input.subscriptions
