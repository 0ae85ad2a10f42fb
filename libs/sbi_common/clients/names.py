"""An NF's addresses in its profile, and the name that people know it by."""

from collections.abc import Iterable
from typing import NamedTuple

from sbi_common.clients import nwdaf
from sbi_common.clients.nrf import services_of
from sbi_common.protocol.codec import Json


class Address(NamedTuple):
    """Where an NF serves. Its profile may give no host, or no port."""

    host: str | None
    port: int | None


def hosts_of(profile: Json) -> list[str]:
    """Every address and domain name in a profile, IPv4 first."""
    services = _discoverable_services(profile)
    points = [point for service in services for point in service.get("ipEndPoints", [])]
    hosts = [*profile.get("ipv4Addresses", []), *(point.get("ipv4Address") for point in points)]
    hosts += [profile.get("fqdn"), *(service.get("fqdn") for service in services)]
    hosts += [*profile.get("ipv6Addresses", []), *(point.get("ipv6Address") for point in points)]
    return [host.lower() for host in hosts if host]


def address_of(profile: Json) -> Address:
    """The same in whatever order the services come, which free5GC changes at each start."""
    points = [point for s in _discoverable_services(profile) for point in s.get("ipEndPoints", [])]
    port = min((point["port"] for point in points if point.get("port")), default=None)
    return Address(next(iter(hosts_of(profile)), None), port)


def name_of(profile: Json, others: Iterable[Json] = ()) -> str:
    """Its `nfInstanceName`, or else one such as `amf@127.0.0.5`.

    Where one of the `others` would have the same name, the port is added, or failing that the ID.
    """
    if name := profile.get("nfInstanceName"):
        return str(name)
    id, role, (host, port) = profile["nfInstanceId"].lower(), _role(profile), address_of(profile)
    if not host:
        return f"{role}@{id}"
    taken = {
        address.port
        for other in others
        if other["nfInstanceId"].lower() != id and not other.get("nfInstanceName")
        if _role(other) == role and (address := address_of(other)).host == host
    }
    name = f"{role}@[{host}]" if ":" in host else f"{role}@{host}"
    if port in taken:
        return f"{name}/{id}"
    return f"{name}:{port}" if taken and port else name


def _discoverable_services(profile: Json) -> list[Json]:
    """For free5GC's NRF, our AnLF and MTLF list each other's services as undiscoverable."""
    services = services_of(profile)
    return [s for s in services if s.get("nfServiceStatus") != "UNDISCOVERABLE"] or services


def _role(profile: Json) -> str:
    if profile.get("nfType") == "NWDAF":
        offered = {service.get("serviceName") for service in _discoverable_services(profile)}
        if offered & {nwdaf.ANALYTICS_INFO.name, nwdaf.EVENTS_SUBSCRIPTION.name}:
            return "anlf"
        if offered & {nwdaf.MODEL_SUBSCRIPTIONS.api.name, nwdaf.TRAINING_SUBSCRIPTIONS.api.name}:
            return "mtlf"
    return str(profile.get("nfType", "nf")).lower()
