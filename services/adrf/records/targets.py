"""The DCCF or NWDAF that we collect from: finding it, and speaking whichever API it has."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

from sbi_common.clients import dccf, nwdaf
from sbi_common.clients.dccf import DccfSubscriptionClient
from sbi_common.clients.nrf import Nrf, api_root_of
from sbi_common.clients.peers import Peers
from sbi_common.clients.remote import DesiredSubscription, Grant
from sbi_common.events.event import Event, from_reports, unpack, unpack_analytics
from sbi_common.events.kinds import NWDAF
from sbi_common.events.states import SOURCES
from sbi_common.http.client import Client, origin
from sbi_common.protocol import codec
from sbi_common.protocol.codec import Json, only
from sbi_common.protocol.extension import VENDOR
from sbi_common.protocol.features import to_mask
from sbi_common.protocol.problems import Problem, Unavailable, invalid
from sbi_common.runtime.logs import log
from sbi_common.wire import ndccf_datamanagement, nmfaf_3cadatamanagement, nnwdaf_datamanagement

DCCF, NWDAF_EVENTS = dccf.DATA_MANAGEMENT.name, nwdaf.EVENTS_SUBSCRIPTION.name
NWDAF_DATA = nwdaf.DATA_SUBSCRIPTIONS.api.name
# By an attribute that only it has, the wire type of each thing that a target may send.
_SHAPES: dict[str, Any] = {
    "correId": nmfaf_3cadatamanagement.NmfafDataRetrievalNotification,
    "dataNotifCorrId": ndccf_datamanagement.NdccfDataSubscriptionNotification,
    "anaNotifCorrId": ndccf_datamanagement.NdccfAnalyticsSubscriptionNotification,
    "notifCorrId": nnwdaf_datamanagement.NnwdafDataManagementNotif,
}
# UpEvents and LocEvents, in TS 29.574 5.1.8.
_DCCF_FEATURES = {"upfDataSub": 6, "gmlcDataSub": 5}


@dataclass
class DataProducers:
    client: Client
    nrf: Nrf | None
    peers: Peers

    async def find(self, asked: Mapping[str, Any]) -> tuple[str, str]:
        """The name and the API root of the service that serves a storage subscription."""
        plain = "anaSub" in asked and "formatInstruct" not in asked
        at_nwdaf = NWDAF_EVENTS if plain else NWDAF_DATA
        named = only(asked, "targetNfId", "targetNfSetId")
        if not (named and self.nrf):
            # Without an NRF nothing maps an ID to an address, so the configured peer is meant.
            if named and not self.peers.expected("dccf") and self.peers.expected("anlf"):
                return at_nwdaf, await self.peers.root("anlf")
            return DCCF, await self.peers.root("dccf")
        ((attribute, target),) = named.items()
        for nf_type, name in (("DCCF", DCCF), ("NWDAF", at_nwdaf)):
            profiles = await self.nrf.discover(nf_type)
            for profile in sorted(profiles, key=lambda profile: profile["nfInstanceId"]):
                names = map(str.lower, [profile["nfInstanceId"], *profile.get("nfSetIdList", ())])
                if target.lower() in names and (root := api_root_of(profile, name)):
                    return name, root
        reason = "is no DCCF or NWDAF that the NRF knows to serve this"
        raise invalid(f"/{attribute}", reason, "MANDATORY_IE_INCORRECT")

    async def fetched(self, message: Any) -> Any:
        """What it tells us to fetch (TS 29.574 4.2.2.5, TS 29.576 4.3.2.2), or else itself."""
        name = "fetchInstruction" if "correId" in message else "fetchInstruct"
        if isinstance(message, list) or name not in message:
            return message
        url, ids = message[name]["fetchUri"], message[name]["fetchCorrIds"]
        await self.client.check_callback(url, f"/{name}/fetchUri")
        reply = await self.client.post(url, ids, foreign=True)
        if reply.status in (204, 404):
            # Refusing the notification would only bring it again, ahead of all that follow.
            log.warning("data was gone before we could fetch it", endpoint=origin(url))
            return []
        try:
            return checked(reply.json())
        except Problem as problem:
            raise Unavailable(f"the fetch failed: {problem.detail}") from None


def subscription(
    api: str, root: str, asked: Mapping[str, Any], callback: str, correlation: str
) -> DesiredSubscription:
    if api == NWDAF_EVENTS:
        ours = {"notificationURI": callback, "notifCorrId": correlation}
        return DesiredSubscription(nwdaf.EVENT_SUBSCRIPTIONS.url(root), asked["anaSub"] | ours)
    body: Json = only(asked, "dataSub", "anaSub", "formatInstruct") | {VENDOR: {}}
    if api == NWDAF_DATA:
        body |= {"notificURI": callback, "notifCorrId": correlation}
        return DesiredSubscription(nwdaf.DATA_SUBSCRIPTIONS.url(root), body)
    prefix = "data" if "dataSub" in asked else "ana"
    body |= {f"{prefix}NotifUri": callback, f"{prefix}NotifCorrId": correlation}
    # So that a renewal brings no immediate report of what is stored already.
    body[VENDOR] = {SOURCES: {}}
    if needed := [n for name, n in _DCCF_FEATURES.items() if name in asked.get("dataSub", ())]:
        body["suppFeat"] = to_mask(needed)
    resource = dccf.DATA_SUBSCRIPTIONS if "dataSub" in asked else dccf.ANALYTICS_SUBSCRIPTIONS
    return DesiredSubscription(resource.url(root), body)


class DataProducer(DccfSubscriptionClient):
    async def create(self, desired: DesiredSubscription, idempotency_key: str) -> Grant:
        """One that ends by itself is not renewed, which would start it over."""
        grant = await super().create(desired, idempotency_key)
        return replace(grant, renew_at=None) if desired.notes.get("bounded") else grant


def checked(message: Any) -> Any:
    """A notification from a DCCF, an MFAF or an NWDAF, or what a fetch from one gave."""
    if message and isinstance(message, list):
        return codec.validate(NWDAF.callback_body, message)
    marks = [name for name in _SHAPES if isinstance(message, dict) and name in message]
    bare = nmfaf_3cadatamanagement.NmfafDataAnaNotification
    return codec.validate(_SHAPES[marks[0]] if marks else bare, message)


def events_in(message: Any, received: float) -> list[Event]:
    """Of a message that is `checked`."""
    if isinstance(message, list):
        return unpack_analytics(message, received)
    if "correId" in message:
        return unpack(message.get("dataAnaNotif", {}), received, "/dataAnaNotif")
    if "notifCorrId" in message:
        data = message.get("dataNotification")
        return unpack({"dataNotif": data}, received) if data else []
    return unpack(message, received)


def immediate_events(reply: Json, received: float) -> list[Event]:
    """Those in the answer to a subscription."""
    if "immReport" in reply:
        return events_in(checked(reply["immReport"]), received)
    if "eventNotifications" in reply:
        codec.validate(NWDAF.subscription, reply)
    return from_reports(NWDAF, reply.get("eventNotifications", ()), None, received)
