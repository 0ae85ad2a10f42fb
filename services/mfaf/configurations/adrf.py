"""`adrfId`: events stored by Nadrf_DataManagement_StorageRequest (TS 29.575 4.2.2.2)."""

from collections.abc import Sequence

from sbi_common.clients.adrf import RECORDS
from sbi_common.clients.nrf import Nrf, api_root_of
from sbi_common.delivery import Content
from sbi_common.events.event import Event
from sbi_common.events.interest import Interest, RequestedEvent
from sbi_common.events.kinds import KINDS
from sbi_common.protocol.codec import Json, canonical
from sbi_common.protocol.problems import invalid

# A stored subscription says what was collected. Nobody calls it.
_NOWHERE = "http://mfaf.invalid/"
_NOBODY = "00000000-0000-4000-8000-000000000000"


def description(extension: Json, content: Content) -> Json:
    """What a record says besides its notifications."""
    name = "anaSub" if content.analytics else "dataSub"
    head: Json = {name: [extension.get(name) or _described(content.events)]}
    handling = extension.get("storeHandl")
    return head | {"storeHandl": handling} if handling else head


async def records_url(nrf: Nrf | None, root: str | None, adrf_id: str, at: str) -> str:
    """At that ADRF if the NRF knows it, and otherwise at the `root` in the settings."""
    if nrf and (profile := await nrf.profile(adrf_id.lower())):
        root = api_root_of(profile, RECORDS.api.name) or root
    if not root:
        raise invalid(at, "is not an ADRF that the NRF knows, and peers.adrf is not set")
    return RECORDS.url(root)


def _described(events: Sequence[Event]) -> Json:
    """Another vendor's DCCF does not say what it subscribed to, so the events have to."""
    kind = KINDS[events[0].kind]
    if kind.name == "gmlc":
        return {kind.data_sub: {"externalClientType": "PLMN_OPERATOR_SERVICES"}}
    if kind.name == "nsacf":
        types = {(events[0].type, canonical(event.report["eventFilter"])) for event in events}
    else:
        types = {(event.type, b"") for event in events}
    filters = canonical([{}, {"eventFilter": {"anyUeInd": True}} if kind.name == "af" else {}])
    interest = Interest(
        frozenset(RequestedEvent(kind.name, filters, t, target or None) for t, target in types)
    )
    subscription = interest.to_subscription(_NOWHERE, "none", _NOBODY)
    return subscription if kind.name == "nwdaf" else {kind.data_sub: subscription}
