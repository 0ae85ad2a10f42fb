"""Nnwdaf_DataManagement (TS 29.520 4.4, 5.3)."""

from contextlib import suppress
from dataclasses import dataclass

from anlf.exposure.analytics_inputs import RequiredData
from anlf.exposure.requests import ONLY, DataRequest, DataRequestResult, DataRequests
from sbi_common.clients.nwdaf import DATA_SUBSCRIPTIONS
from sbi_common.delivery import endpoints_of
from sbi_common.events.asking import without_reports
from sbi_common.events.event import unpack_data
from sbi_common.events.kinds import kind_of_subscription
from sbi_common.events.spelling import defined_part
from sbi_common.http.client import Client
from sbi_common.http.messages import Request, Response, created, no_content, ok
from sbi_common.http.router import Router
from sbi_common.protocol.codec import Json
from sbi_common.protocol.extension import VENDOR
from sbi_common.protocol.features import negotiate, supports, to_mask
from sbi_common.protocol.problems import Problem, refuse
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


@dataclass
class NwdafDataManagementApi:
    resource = DATA_SUBSCRIPTIONS

    requests: DataRequests
    inputs: RequiredData
    client: Client
    api_root: str

    def add_routes(self, router: Router) -> None:
        item = self.resource / "{subscriptionId}"
        router.add_resource(self.resource, POST=self._create)
        router.add_resource(item, PUT=self._replace, DELETE=self._delete)

    async def _create(self, request: Request) -> Response:
        data_request = await self._read(request, {})
        id, result = await self.requests.create(data_request, request)
        location = f"{self.resource.url(self.api_root)}/{id}"
        return created(location, self._answer(data_request.body, result))

    async def _replace(self, request: Request) -> Response:
        data_request = await self._read(request, await self.requests.body(request))
        result = await self.requests.replace(data_request, request)
        return ok(self._answer(data_request.body, result))

    async def _delete(self, request: Request) -> Response:
        unsent = await self.requests.delete(request)
        # The answer has room for one feed's data.
        for context, notification in unsent[1:]:
            with suppress(Problem):
                await self.requests.relay.notify(context, notification)
        return ok(unsent[0][1]) if unsent else no_content()

    async def _read(self, request: Request, old: Json) -> DataRequest:
        body = defined_part(NnwdafDataManagementSubsc, request.json(NnwdafDataManagementSubsc))
        body.pop("immReport", None)
        # Features are negotiated once (TS 29.500 6.6.2).
        if (theirs := old.get("suppFeat", body.get("suppFeat"))) is not None:
            body["suppFeat"] = negotiate(theirs, FEATURES)
        check, further = self.client.check_callback, body.get("notifEndpoints", ())
        await check(body["notificURI"], "/notificURI")
        for index, endpoint in enumerate(further):
            await check(endpoint["notifUri"], f"/notifEndpoints/{index}/notifUri")
        if "anaSub" in body:
            refuse(body, _PROCESSING, "", "goes only with dataSub")
            data_subs = await self.inputs.of(body)
        else:
            data_subs = {ONLY: without_reports(body["dataSub"])}
        processing = next((name for name in _PROCESSING if name in body), "")
        return DataRequest(
            body=body,
            data_subs=data_subs,
            attributes=_dccf_attributes(body),
            endpoints=endpoints_of(body["notificURI"], body["notifCorrId"], further),
            spelling={"ardfSetId": "adrfSetId", "procInstructs": processing},
        )

    def _answer(self, body: Json, result: DataRequestResult) -> Json:
        """Immediate reports go in `dataSub` if it has room, and no better place is agreed."""
        if not result.data_sub:
            return body
        answer, kind = body | {"dataSub": result.data_sub}, kind_of_subscription(result.data_sub)
        if not result.immediate:
            return answer
        data = result.immediate.get("dataNotification")
        instructed = body.keys() & {"formatInstruct", *_PROCESSING}
        apart = VENDOR in body or (instructed and supports(body.get("suppFeat"), _DATA_ANA_COLLECT))
        if apart or not data or kind.immediate != "eventNotifs":
            return answer | {"immReport": result.immediate}
        reports = {"eventNotifs": [event.report for event in unpack_data(data, 0)]}
        return answer | {"dataSub": {kind.data_sub: result.data_sub[kind.data_sub] | reports}}


def _dccf_attributes(body: Json) -> Json:
    attributes = {name: body[name] for name in _SAME if name in body}
    enhanced = [_DCCF_ENH_DATA_MGMT] if supports(body.get("suppFeat"), _ENH_DATA_MGMT) else []
    attributes["suppFeat"] = to_mask([*_DCCF_FEATURES, *enhanced])
    if "adrfSetId" in body:
        attributes["ardfSetId"] = body["adrfSetId"]
    elif "storeHandl" in body and "adrfId" not in body:
        attributes["storeInd"] = True
    if "procInstruct" in body:
        refuse(body, ["multiProcInstructs"], "", "cannot go with procInstruct")
        attributes["procInstructs"] = [body["procInstruct"]]
    elif "multiProcInstructs" in body:
        attributes["procInstructs"] = body["multiProcInstructs"]
    return attributes
