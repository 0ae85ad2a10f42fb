"""The IP addresses that a session gains and loses after its establishment (TS 23.288 6.2.8.2.4)."""

from collections.abc import Iterator
from dataclasses import dataclass

from nwdaf_analytics.inputs.input import Observation, Observed, smf
from nwdaf_analytics.values.hosts import ue_address
from sbi_common.events.event import Event

# Each attribute, and whether it tells of an address that was added.
_IS_ADDED = {"reIpv4Addr": False, "reIpv6Prefix": False, "adIpv4Addr": True, "adIpv6Prefix": True}


@dataclass(frozen=True, slots=True, kw_only=True)
class AddressChange(Observation):
    address: str
    added: bool
    session: int | None = None


def _address_changes(event: Event) -> Iterator[AddressChange]:
    for name, added in _IS_ADDED.items():
        if event.supi and name in event.report:
            yield AddressChange(
                time=event.time,
                supi=event.supi,
                address=ue_address(event.report[name]),
                added=added,
                session=event.report.get("pduSeId"),
            )


ADDRESS_CHANGES = Observed("address-changes", (smf("UE_IP_CH"),), AddressChange, _address_changes)
