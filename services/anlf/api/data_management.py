"""Nnwdaf_DataManagement (TS 29.520 4.4, 5.3)."""

from contextlib import suppress

from anlf.exposure.analytics_inputs import RequiredData
from anlf.exposure.relay import Relay
from anlf.exposure.requests import ONLY, DataRequest, DataRequestResult, DataRequests
from anlf.settings import AnlfSettings
from sbi_common.clients.nwdaf import DATA_SUBSCRIPTIONS
from sbi_common.delivery import endpoints_of
from sbi_common.events.asking import without_reports
from sbi_common.events.event import unpack_data
from sbi_common.events.kinds import kind_of_subscription
from sbi_common.events.spelling import defined_part
from sbi_common.http.messages import Request, Response, created, no_content, ok
from sbi_common.protocol.codec import Json
from sbi_common.protocol.extension import VENDOR
from sbi_common.protocol.features import negotiate, supports, to_mask
from sbi_common.protocol.problems import Problem, refuse
from sbi_common.service import Service
from sbi_common.wire.nnwdaf_datamanagement import NnwdafDataManagementSubsc

# TS 29.520 5.3.8.
FEATURES = range(1, 7)
_DATA_ANA_COLLECT, _ENH_DATA_MGMT = 3, 4
# Of the DCCF: UserConsent, DataAnaCollect, LocEvents and UpEvents; and its EnhDataMgmt.
_DCCF_FEATURES, _DCCF_ENH_DATA_MGMT = (1, 2, 5, 6), 3
# What the DCCF takes as it is.
_SAME = (
    "adrfId", "checkedConsentInd", "dataCollectPurposes", "formatInstruct", "storeHandl",
    "targetNfId", "targetNfSetId", "timePeriod", VENDOR,
)  # fmt: skip
_PROCESSING = ("procInstruct", "multiProcInstructs")


class NwdafDataManagementApi:
    def __init__(
        self,
        service: Service[AnlfSettings],
        orders: DataRequests,
        needs: RequiredData,
        relay: Relay,
    ) -> None:
        self._service = service
        self._orders = orders
        self._needs = needs
        self._relay = relay
        service.router.add_resource(DATA_SUBSCRIPTIONS, POST=self._create)
        service.router.add_resource(
            DATA_SUBSCRIPTIONS / "{subscriptionId}", PUT=self._replace, DELETE=self._delete
        )

    async def _create(self, request: Request) -> Response:
        order = await self._order(request, {})
        id, outcome = await self._orders.create(order, request)
        location = f"{DATA_SUBSCRIPTIONS.url(self._service.api_root)}/{id}"
        return created(location, _answer(order.body, outcome))

    async def _replace(self, request: Request) -> Response:
        order = await self._order(request, await self._orders.body(request))
        return ok(_answer(order.body, await self._orders.replace(order, request)))

    async def _delete(self, request: Request) -> Response:
        unsent = await self._orders.delete(request)
        # The answer has room for one feed's data.
        for ticket, notification in unsent[1:]:
            with suppress(Problem):
                await self._relay.notify(ticket, notification)
        return ok(unsent[0][1]) if unsent else no_content()

    async def _order(self, request: Request, old: Json) -> DataRequest:
        body = defined_part(NnwdafDataManagementSubsc, request.json(NnwdafDataManagementSubsc))
        body.pop("immReport", None)
        # Features are negotiated once (TS 29.500 6.6.2).
        if (theirs := old.get("suppFeat", body.get("suppFeat"))) is not None:
            body["suppFeat"] = negotiate(theirs, FEATURES)
        check, further = self._service.client.check_callback, body.get("notifEndpoints", ())
        await check(body["notificURI"], "/notificURI")
        for index, endpoint in enumerate(further):
            await check(endpoint["notifUri"], f"/notifEndpoints/{index}/notifUri")
        if "anaSub" in body:
            refuse(body, _PROCESSING, "", "goes only with dataSub")
            data_subs = await self._needs.of(body)
        else:
            data_subs = {ONLY: without_reports(body["dataSub"])}
        processing = next((name for name in _PROCESSING if name in body), "")
        return DataRequest(
            body=body,
            data_subs=data_subs,
            terms=_terms(body),
            endpoints=endpoints_of(body["notificURI"], body["notifCorrId"], further),
            spelling={"ardfSetId": "adrfSetId", "procInstructs": processing},
        )


def _terms(body: Json) -> Json:
    terms = {name: body[name] for name in _SAME if name in body}
    enhanced = [_DCCF_ENH_DATA_MGMT] if supports(body.get("suppFeat"), _ENH_DATA_MGMT) else []
    terms["suppFeat"] = to_mask([*_DCCF_FEATURES, *enhanced])
    if "adrfSetId" in body:
        terms["ardfSetId"] = body["adrfSetId"]
    elif "storeHandl" in body and "adrfId" not in body:
        terms["storeInd"] = True
    if "procInstruct" in body:
        refuse(body, ["multiProcInstructs"], "", "cannot go with procInstruct")
        terms["procInstructs"] = [body["procInstruct"]]
    elif "multiProcInstructs" in body:
        terms["procInstructs"] = body["multiProcInstructs"]
    return terms


def _answer(body: Json, outcome: DataRequestResult) -> Json:
    """Immediate reports go in the nested subscription if it has room and no better is agreed."""
    if not outcome.data_sub:
        return body
    answer, kind = body | {"dataSub": outcome.data_sub}, kind_of_subscription(outcome.data_sub)
    if not outcome.immediate:
        return answer
    data = outcome.immediate.get("dataNotification")
    instructed = body.keys() & {"formatInstruct", *_PROCESSING}
    apart = VENDOR in body or (instructed and supports(body.get("suppFeat"), _DATA_ANA_COLLECT))
    if apart or not data or kind.immediate != "eventNotifs":
        return answer | {"immReport": outcome.immediate}
    reports = {"eventNotifs": [event.report for event in unpack_data(data, 0)]}
    return answer | {"dataSub": {kind.data_sub: outcome.data_sub[kind.data_sub] | reports}}
