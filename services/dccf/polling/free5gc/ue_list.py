"""The list of registered UEs that free5GC's AMF has in its own `namf-oam` service."""

from typing import NamedTuple

from dccf.polling.slices import snssai_of
from sbi_common.clients.sources import FREE5GC_UES
from sbi_common.http.client import Client
from sbi_common.protocol.codec import Json

SERVICE = FREE5GC_UES.api.name


class ListedSession(NamedTuple):
    id: int
    # The SMF's name for it.
    ref: str
    snssai: Json
    dnn: str


class ListedUe(NamedTuple):
    supi: str
    # As the label of a measurement.
    plmn: str
    connected: bool
    sessions: list[ListedSession]


async def registered_ues(client: Client, root: str) -> list[ListedUe]:
    ues: dict[str, ListedUe] = {}
    reply = await client.get(FREE5GC_UES.url(root))
    # A UE is listed once for each access that it is registered on. An empty list is `null`.
    for context in reply.json() or ():
        supi, connected = context["Supi"], context["CmState"] == "CONNECTED"
        sessions = [_session(session) for session in context.get("PduSessions") or ()]
        if earlier := ues.get(supi):
            connected, sessions = connected or earlier.connected, earlier.sessions + sessions
        ues[supi] = ListedUe(supi, f"{context['Mcc']}-{context['Mnc']}", connected, sessions)
    return list(ues.values())


def _session(listed: Json) -> ListedSession:
    snssai = snssai_of({"sst": int(listed["Sst"]), "sd": listed.get("Sd")})
    return ListedSession(int(listed["PduSessionId"]), listed["SmContextRef"], snssai, listed["Dnn"])
