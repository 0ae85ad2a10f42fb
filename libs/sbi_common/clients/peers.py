"""Where our other services are: at the address in the settings, or else where the NRF says."""

from typing import Literal

from sbi_common.clients import adrf, dccf, mfaf, nwdaf
from sbi_common.clients.nrf import Nrf, api_root_of
from sbi_common.http.client import PeerError
from sbi_common.protocol.problems import Unavailable
from sbi_common.settings import PeerSettings

Role = Literal["anlf", "mtlf", "dccf", "mfaf", "adrf"]

# The NF type of each, and a service that tells it from others of that type.
_SOUGHT: dict[Role, tuple[str, str]] = {
    "anlf": ("NWDAF", nwdaf.EVENTS_SUBSCRIPTION.name),
    "mtlf": ("NWDAF", nwdaf.MODEL_SUBSCRIPTIONS.api.name),
    "dccf": ("DCCF", dccf.DATA_MANAGEMENT.name),
    "mfaf": ("MFAF", mfaf.CONFIGURATIONS.api.name),
    "adrf": ("ADRF", adrf.DATA_MANAGEMENT.name),
}


def service_of(role: Role) -> str:
    """The service by which its profile is known."""
    return _SOUGHT[role][1]


class Peers:
    def __init__(self, settings: PeerSettings, nrf: Nrf | None) -> None:
        self._settings = settings
        self._nrf = nrf

    def expected(self, role: Role) -> bool:
        """Whether there is any way to find it."""
        return bool(getattr(self._settings, role) or self._nrf)

    async def root(self, role: Role) -> str:
        """The API root. Of several in the NRF, every replica picks the same."""
        if configured := getattr(self._settings, role):
            return str(configured)
        nf_type, service_name = _SOUGHT[role]
        try:
            profiles = await self._nrf.discover(nf_type) if self._nrf else []
        except PeerError as error:
            # free5GC and OAI refuse to look for a DCCF, MFAF or ADRF.
            if error.reply.status != 400:
                raise
            profiles = []
        if self._nrf and self._nrf.core == "free5gc":
            # It keeps the profile of an NF that has crashed, and lists the newest last.
            profiles = profiles[::-1]
        else:
            profiles = sorted(profiles, key=lambda p: p["nfInstanceId"])
        for profile in sorted(profiles, key=lambda p: p.get("priority", 0)):
            if root := api_root_of(profile, service_name):
                return root
        raise Unavailable(f"no {role.upper()} is known: set peers.{role}", "NF_DISCOVERY_FAILURE")
