"""Nnwdaf_RoamingData (TS 29.520 4.8, 5.7): our data about roaming UEs, for a partner PLMN."""

from copy import deepcopy
from dataclasses import dataclass

from anlf.api.data_management import NwdafDataManagementApi
from anlf.exposure.feeds import ues_of
from anlf.exposure.requests import ONLY, DataRequest, DataRequestResult
from anlf.roaming.policy import Partner, RoamingPolicy, no_agreement, plmn_of
from sbi_common.clients.nwdaf import ROAMING_DATA
from sbi_common.delivery import endpoints_of
from sbi_common.events.asking import without_reports
from sbi_common.events.kinds import kind_of_subscription
from sbi_common.events.layouts import LAYOUTS
from sbi_common.events.spelling import defined_part
from sbi_common.http.messages import Request, Response, no_content
from sbi_common.protocol.codec import Json
from sbi_common.protocol.features import to_mask
from sbi_common.protocol.problems import invalid, refuse
from sbi_common.wire.nnwdaf_roamingdata import RoamingDataSub

# UserConsent, DataAnaCollect, LocEvents and UpEvents.
_DCCF_FEATURES = to_mask((1, 2, 5, 6))
# What the DCCF takes as it is.
_SAME = ("formatInstruct", "procInstructs", "targetNfId", "targetNfSetId", "timePeriod")


@dataclass
class RoamingDataApi(NwdafDataManagementApi):
    resource = ROAMING_DATA

    policy: RoamingPolicy

    async def _delete(self, request: Request) -> Response:
        await self.requests.delete(request)
        return no_content()

    def _answer(self, body: Json, result: DataRequestResult) -> Json:
        return body | {"immReport": result.immediate} if result.immediate else body

    async def _read(self, request: Request, old: Json) -> DataRequest:
        body = defined_part(RoamingDataSub, request.json(RoamingDataSub))
        partner = self.policy.caller(request, body["plmnId"])
        await self.client.check_callback(body["notificationUri"], "/notificationUri")
        body.pop("immReport", None)
        body |= {"suppFeat": "0"} if "suppFeat" in body else {}
        body |= {"dataSub": without_reports(body["dataSub"])} if "dataSub" in body else {}
        asked = partner.asked({n: body[n] for n in ("dataSub", "anaSub", *_SAME) if n in body})
        data_subs = await self._data_subs(partner, asked)
        if old and partner.plmn != plmn_of(old["plmnId"]):
            raise invalid("/plmnId", "cannot be changed", "MANDATORY_IE_INCORRECT")
        return DataRequest(
            body=body,
            data_subs=data_subs,
            attributes={n: asked[n] for n in _SAME if n in asked} | {"suppFeat": _DCCF_FEATURES},
            endpoints=endpoints_of(body["notificationUri"], body["notifCorrId"]),
            partner=partner.plmn,
        )

    async def _data_subs(self, partner: Partner, asked: Json) -> dict[str, Json]:
        if data_sub := asked.get("dataSub"):
            partner.require_data(data_sub)
            if instructions := asked.get("procInstructs"):
                partner.require_summaries(instructions, ues_of(data_sub))
            return {ONLY: _untimed(data_sub) if "timePeriod" in asked else data_sub}
        refuse(asked, ["procInstructs"], "", "goes only with dataSub")
        for event in asked["anaSub"]["eventSubscriptions"]:
            partner.require_analytics(event["event"], event.get("tgtUe"))
        needed = await self.inputs.of(asked)
        if not (agreed := {key: sub for key, sub in needed.items() if partner.offers(sub)}):
            raise no_agreement("any input of these analytics")
        return agreed


def _untimed(data_sub: Json) -> Json:
    """Beside `timePeriod` its own times are ignored (5.7.6.2.2), where a DCCF would refuse them."""
    kind = kind_of_subscription(data_sub)
    nested, layout = deepcopy(data_sub[kind.data_sub]), LAYOUTS[kind.name]
    options = nested.get(layout.options, {}) if layout.options else nested
    options.pop(layout.expiry, None)
    for event in nested.get("eventSubs", ()):
        event.pop("targetPeriod", None)
    return {kind.data_sub: nested}
