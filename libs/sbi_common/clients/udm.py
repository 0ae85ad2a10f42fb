"""The UDM (TS 29.503): who a UE is, what its user consents to, and which NFs serve it."""

from dataclasses import dataclass

from sbi_common.clients.nrf import Nrf, api_root_of
from sbi_common.clients.remote import DesiredSubscription, Grant, SubscriptionClient
from sbi_common.http.client import Client, PeerError, Reply
from sbi_common.http.router import Api, Resource
from sbi_common.protocol.problems import Unavailable
from sbi_common.protocol.times import format_time
from sbi_common.wire.nudm_sdm import GroupIdentifiers, IdTranslationResult, UcSubscriptionData

SDM, UECM = Api("nudm-sdm", "2"), Api("nudm-uecm", "1")
AMF_REGISTRATION = Resource(UECM, "/{supi}/registrations/amf-3gpp-access")
SMF_REGISTRATION = Resource(UECM, "/{supi}/registrations/smf-registrations/{session}")
NWDAF_REGISTRATION = Resource(UECM, "/{supi}/registrations/nwdaf-registrations/{id}")
_ID_TRANSLATION = Resource(SDM, "/{gpsi}/id-translation-result")
_GROUPS = Resource(SDM, "/group-data/group-identifiers")
_CONSENT = Resource(SDM, "/{supi}/uc-data")
_SUBSCRIPTIONS = Resource(SDM, "/{supi}/sdm-subscriptions")
_BUSY = (429, 502, 503, 504)


@dataclass(frozen=True)
class UdmClient:
    """The UDM in the settings, or else those in the NRF. Each may know other UEs."""

    client: Client
    configured: str | None
    nrf: Nrf | None

    async def roots(self) -> list[str]:
        if self.configured:
            return [self.configured]
        profiles = await self.nrf.discover("UDM") if self.nrf else []
        if roots := [root for p in profiles if (root := api_root_of(p, SDM.name))]:
            return roots
        raise Unavailable("no UDM is known: set consent.udm or an NRF", "NF_DISCOVERY_FAILURE")

    async def supi_of(self, gpsi: str, skip_errors: bool = False) -> str | None:
        """None if no UDM knows it. `skip_errors` passes over one that fails, unless it is busy."""
        for root in await self.roots():
            try:
                reply = await self.client.get(_ID_TRANSLATION.url(root, gpsi=gpsi))
                if reply.status != 404:
                    return str(reply.json(IdTranslationResult)["supi"])
            except PeerError as error:
                if not skip_errors or error.reply.status in _BUSY:
                    raise
        return None

    async def members_of(self, root: str, group: str) -> frozenset[str] | None:
        """The SUPIs of an internal group. None if this UDM does not know the group."""
        query = {"int-group-id": group, "ue-id-ind": "true"}
        reply = await self.client.get(_GROUPS.url(root), query)
        if reply.status == 404:
            return None
        if reply.status == 501:
            raise PeerError(reply, "is a UDM that cannot list the members of a group")
        return frozenset(ue["supi"] for ue in reply.json(GroupIdentifiers).get("ueIdList", ()))

    async def consents(self, root: str, supi: str) -> list[str] | None:
        """The purposes that the user has consented to. None if this UDM does not know the UE."""
        reply = await self.client.get(_CONSENT.url(root, supi=supi))
        if reply.status == 404:
            return None
        consents = reply.json(UcSubscriptionData).get("userConsentPerPurposeList", {})
        return [purpose for purpose, consent in consents.items() if consent == "CONSENT_GIVEN"]

    async def subscribe_to_consents(
        self, root: str, supi: str, nf_instance_id: str, callback: str, expires: float
    ) -> Reply:
        subscription = {
            "nfInstanceId": nf_instance_id,
            "callbackReference": callback,
            "monitoredResourceUris": [_CONSENT.url(root, supi=supi)],
            "expires": format_time(expires),
        }
        return await self.client.post(_SUBSCRIPTIONS.url(root, supi=supi), subscription)


class UdmRegistrationClient(SubscriptionClient):
    """We choose a registration's address, and make it with PUT."""

    async def create(self, wanted: DesiredSubscription, idempotency_key: str) -> Grant:
        (await self.client.put(wanted.url, wanted.body)).checked()
        return Grant(wanted.url, {}, self.renew_at({}))
