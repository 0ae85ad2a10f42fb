"""The resources of the NFs that give us data. Their event exposure is in `events/kinds.py`."""

from urllib.parse import quote

from sbi_common.events.kinds import UDM, Kind
from sbi_common.http.router import Api, Resource
from sbi_common.protocol.codec import Json

# The BSF's (TS 29.521).
PCF_BINDINGS = Resource(Api("nbsf-management", "1"), "/pcfBindings")
# These two are not 3GPP's.
FREE5GC_UES = Resource(Api("namf-oam", "1"), "/registered-ue-context")
FREE5GC_SESSIONS = Resource(Api("nsmf-oam", "1"), "/ue-pdu-session-info")


def subscriptions_url(kind: Kind, root: str, subscription: Json) -> str:
    ue = quote(subscription.get("gpsi", "anyUE"), safe="") if kind is UDM else ""
    return root + kind.path.format(ueIdentity=ue)


def older_oai_url(smf_subscriptions: str) -> str:
    return smf_subscriptions.replace("/nsmf-event-exposure/", "/nsmf_event-exposure/")


def cancel_location_url(provide_location: str) -> str:
    return provide_location.removesuffix("provide-location") + "cancel-location"
