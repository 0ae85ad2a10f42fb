"""Nnwdaf_RoamingData (TS 29.520 4.8, 5.7): our data about roaming UEs, for a partner PLMN."""

from copy import deepcopy

from anlf.exposure.analytics_inputs import RequiredData
from anlf.exposure.requests import ONLY, DataRequest, DataRequestResult, DataRequests
from anlf.roaming.policy import Partner, RoamingPolicy, no_agreement, plmn_of
from anlf.settings import AnlfSettings
from sbi_common.clients.nwdaf import ROAMING_DATA
from sbi_common.delivery import endpoints_of
from sbi_common.events.asking import ues_named, without_reports
from sbi_common.events.kinds import kind_of_subscription
from sbi_common.events.layouts import LAYOUTS
from sbi_common.events.spelling import defined_part
from sbi_common.http.messages import Request, Response, created, no_content, ok
from sbi_common.protocol.codec import Json
from sbi_common.protocol.features import to_mask
from sbi_common.protocol.problems import invalid, refuse
from sbi_common.service import Service
from sbi_common.wire.nnwdaf_roamingdata import RoamingDataSub

# UserConsent, DataAnaCollect, LocEvents and UpEvents.
_DCCF_FEATURES = to_mask((1, 2, 5, 6))
_TERMS = ("formatInstruct", "procInstructs", "targetNfId", "targetNfSetId", "timePeriod")


class RoamingDataApi:
    def __init__(
        self,
        service: Service[AnlfSettings],
        policy: RoamingPolicy,
        orders: DataRequests,
        needs: RequiredData,
    ) -> None:
        self._service = service
        self._policy = policy
        self._orders = orders
        self._needs = needs
        service.router.add_resource(ROAMING_DATA, POST=self._create)
        service.router.add_resource(
            ROAMING_DATA / "{subscriptionId}", PUT=self._replace, DELETE=self._delete
        )

    async def _create(self, request: Request) -> Response:
        order = await self._order(request)
        id, outcome = await self._orders.create(order, request)
        location = f"{ROAMING_DATA.url(self._service.api_root)}/{id}"
        return created(location, _answer(order.body, outcome))

    async def _replace(self, request: Request) -> Response:
        old = await self._orders.body(request)
        order = await self._order(request)
        if order.partner != plmn_of(old["plmnId"]):
            raise invalid("/plmnId", "cannot be changed", "MANDATORY_IE_INCORRECT")
        return ok(_answer(order.body, await self._orders.replace(order, request)))

    async def _delete(self, request: Request) -> Response:
        await self._orders.delete(request)
        return no_content()

    async def _order(self, request: Request) -> DataRequest:
        body = defined_part(RoamingDataSub, request.json(RoamingDataSub))
        partner = self._policy.caller(request, body["plmnId"])
        await self._service.client.check_callback(body["notificationUri"], "/notificationUri")
        body.pop("immReport", None)
        body |= {"suppFeat": "0"} if "suppFeat" in body else {}
        body |= {"dataSub": without_reports(body["dataSub"])} if "dataSub" in body else {}
        asked = partner.asked({n: body[n] for n in ("dataSub", "anaSub", *_TERMS) if n in body})
        return DataRequest(
            body=body,
            data_subs=await self._data_subs(partner, asked),
            terms={n: asked[n] for n in _TERMS if n in asked} | {"suppFeat": _DCCF_FEATURES},
            endpoints=endpoints_of(body["notificationUri"], body["notifCorrId"]),
            partner=partner.plmn,
        )

    async def _data_subs(self, partner: Partner, asked: Json) -> dict[str, Json]:
        if data_sub := asked.get("dataSub"):
            partner.require_data(data_sub)
            if instructions := asked.get("procInstructs"):
                kind = kind_of_subscription(data_sub)
                partner.require_summaries(instructions, ues_named(kind, data_sub[kind.data_sub]))
            return {ONLY: _untimed(data_sub) if "timePeriod" in asked else data_sub}
        refuse(asked, ["procInstructs"], "", "goes only with dataSub")
        for event in asked["anaSub"]["eventSubscriptions"]:
            partner.require_analytics(event["event"], event.get("tgtUe"))
        needed = await self._needs.of(asked)
        if not (agreed := {key: each for key, each in needed.items() if partner.offers(each)}):
            raise no_agreement("any input of these analytics")
        return agreed


def _untimed(data_sub: Json) -> Json:
    """Beside `timePeriod` its own times are ignored (5.7.6.2.2), where a DCCF would refuse them."""
    kind = kind_of_subscription(data_sub)
    own, layout = deepcopy(data_sub[kind.data_sub]), LAYOUTS[kind.name]
    options = own.get(layout.options, {}) if layout.options else own
    options.pop(layout.expiry, None)
    for event in own.get("eventSubs", ()):
        event.pop("targetPeriod", None)
    return {kind.data_sub: own}


def _answer(body: Json, outcome: DataRequestResult) -> Json:
    return body | {"immReport": outcome.immediate} if outcome.immediate else body
