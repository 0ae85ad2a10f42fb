"""The data subscriptions that stand for an `anaSub`: the inputs of its analytics."""

from collections.abc import Collection, Iterable, Iterator

from anlf.data.nfs import NfStore
from anlf.engine import Engine
from anlf.identifiers import snssai_of
from anlf.inputs.input import Input
from anlf.period import SKEW
from anlf.query import Query
from anlf.reading import analytic_for, read_query
from anlf.settings import AnlfSettings
from sbi_common.codec import Json
from sbi_common.events.asking import about
from sbi_common.events.interest import Interest
from sbi_common.problems import Problem, missing, refuse
from sbi_common.service import Service

MOST_FEEDS = 64
_DELIVERY = (
    "grpRepTime", "immRep", "maxReportNbr", "monDur", "notifFlag", "notifFlagInstruct",
    "notifMethod", "partitionCriteria", "repPeriod", "sampRatio",
)  # fmt: skip
_OF_ANALYTICS = "is about reports of analytics; for data, use dataSub"


def cannot_serve(reason: str) -> Problem:
    return Problem(400, "SUBSCRIPTION_CANNOT_BE_SERVED", reason)


def for_ues(input: Input, supis: Collection[str]) -> Iterator[Json]:
    """The input's data subscriptions, narrowed to these UEs where its sources know of UEs."""
    if input.for_ue:
        yield from (each for supi in sorted(supis) for each in input.for_ue(supi))
    else:
        yield from (own for each in input.subscriptions for own in about(each, supis))


class Needs:
    def __init__(self, service: Service[AnlfSettings], engine: Engine) -> None:
        self._service = service
        self._engine = engine

    async def of(self, body: Json) -> dict[str, Json]:
        """By their keys. Filters choose among inputs, and only the target narrows one."""
        ana_sub, now = body["anaSub"], self._service.clock.now()
        refuse(ana_sub.get("evtReq", {}), _DELIVERY, "/anaSub/evtReq", _OF_ANALYTICS)
        needed: dict[str, Json] = {}
        for index, event in enumerate(ana_sub["eventSubscriptions"]):
            query = self._query(event, f"/anaSub/eventSubscriptions/{index}")
            if query.period.window(now).start < now - SKEW and "timePeriod" not in body:
                raise missing("/timePeriod", "is required for the data of a past period")
            for input in query.analytic.inputs_for(query):
                for each in await self._subscriptions(query, input):
                    needed[Interest.of_data(each).key] = each
                    if len(needed) > MOST_FEEDS:
                        raise cannot_serve(f"this needs over {MOST_FEEDS} data subscriptions")
        return needed

    def _query(self, event: Json, at: str) -> Query:
        if not (analytic := analytic_for(event["event"])):
            raise cannot_serve(f"{at}/event: the inputs of this Analytics ID are not known")
        parts = event, event.get("tgtUe", {}), event.get("extraReportReq", {})
        places = at, f"{at}/tgtUe", f"{at}/extraReportReq"
        refuse(event, ("notificationMethod", "repetitionPeriod"), at, _OF_ANALYTICS)
        refuse(parts[2], ["sampRatio"], places[2], _OF_ANALYTICS)
        return read_query(
            analytic, parts, places, self._service.settings, self._service.clock.now()
        )

    async def _subscriptions(self, query: Query, input: Input) -> Iterable[Json]:
        if for_slice := input.for_slice:
            nfs = [] if query.slices else await NfStore(self._service.database).find()
            slices = sorted(query.slices or {each for nf in nfs for each in nf.slices})
            return (each for slice in slices for each in for_slice(snssai_of(slice)))
        if query.target.keys() == {"supis"}:
            return for_ues(input, query.target["supis"])
        if query.target or input.for_ue:
            return for_ues(input, await self._engine.followed(query))
        return input.subscriptions
