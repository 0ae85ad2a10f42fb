"""The members of an internal group, by a UDM (TS 29.503 5.2.2.2)."""

from sbi_common.http.client import Client, PeerError
from sbi_common.wire.nudm_sdm import GroupIdentifiers


async def members_of(group: str, udm: str, client: Client) -> frozenset[str] | None:
    """Their SUPIs. None if the UDM at this API root does not know the group."""
    query = {"int-group-id": group, "ue-id-ind": "true"}
    reply = await client.get(f"{udm}/nudm-sdm/v2/group-data/group-identifiers", query)
    if reply.status == 404:
        return None
    if reply.status == 501:
        raise PeerError(reply, "is a UDM that cannot list the members of a group")
    return frozenset(ue["supi"] for ue in reply.json(GroupIdentifiers).get("ueIdList", ()))
