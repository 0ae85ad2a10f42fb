"""From the targets in the settings, and the NRF's profiles, to the endpoints that there are now."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from urllib.parse import urlsplit

from dccf.polling.mapping import spelled
from dccf.polling.ready import ready_rules
from dccf.polling.settings import PollingSettings, Rule, Target
from sbi_common.codec import Json
from sbi_common.names import identify
from sbi_common.nrf import services_of
from sbi_common.settings import Core


@dataclass(frozen=True)
class Endpoint:
    url: str
    ca: Path | None
    nf_instance_id: str
    labels: dict[str, str]
    rules: dict[str, Rule]
    # Whether the operator wrote the rules. If not, it is the core's own metrics server.
    own_rules: bool


def endpoints(
    targets: Sequence[Target], profiles: Sequence[Json], core: Core, settings: PollingSettings
) -> list[Endpoint]:
    """Of one NF type. Where two give an NF the same measurement, the operator's rule holds."""
    found: list[Endpoint] = []
    taken: set[object] = set()
    for target in sorted(targets, key=lambda target: not target.measurements):
        rules = target.measurements or ready_rules(core, target.nf_type, settings)
        for url, id, labels in _places(target, profiles):
            labels |= {name: spelled(name, text) for name, text in target.labels.items()}
            part = (id, *sorted(item for item in target.labels.items() if item[0] != "nfSet"))
            free = {n: rule for n, rule in rules.items() if (part, n, *rule.by) not in taken}
            taken |= {(part, name, *rule.by) for name, rule in free.items()}
            if free:
                found.append(Endpoint(url, target.ca, id, labels, free, bool(target.measurements)))
    return found


def _places(target: Target, profiles: Sequence[Json]) -> Iterator[tuple[str, str, dict[str, str]]]:
    if target.url is None:
        for profile in profiles:
            if hosts := _hosts(profile):
                host = f"[{hosts[0]}]" if ":" in hosts[0] else hosts[0]
                url = f"{target.scheme}://{host}:{target.port}/metrics"
                yield url, profile["nfInstanceId"].lower(), _labels(profile)
        return
    parts = urlsplit(target.url)
    if target.nf_instance_id:
        own = [p for p in profiles if p["nfInstanceId"].lower() == target.nf_instance_id.lower()]
    else:
        own = [p for p in profiles if target.name and p.get("nfInstanceName") == target.name]
        own = own or [p for p in profiles if parts.hostname in _hosts(p)]
    if len(own) == 1:
        labels = _labels(own[0]) | ({"name": target.name} if target.name else {})
        yield target.url, own[0]["nfInstanceId"].lower(), labels
    else:
        place = parts.netloc.rpartition("@")[2] + parts.path.removesuffix("/metrics")
        name = target.name or f"{target.nf_type.lower()}@{place}"
        yield target.url, identify(target.nf_instance_id or name)[0], {"name": name}


def _hosts(profile: Json) -> list[str]:
    services = services_of(profile)
    points = [point for service in services for point in service.get("ipEndPoints", [])]
    hosts = [*profile.get("ipv4Addresses", []), *(point.get("ipv4Address") for point in points)]
    hosts += [profile.get("fqdn"), *(service.get("fqdn") for service in services)]
    hosts += [*profile.get("ipv6Addresses", []), *(point.get("ipv6Address") for point in points)]
    return [host.lower() for host in hosts if host]


def _labels(profile: Json) -> dict[str, str]:
    sets = profile.get("nfSetIdList", [])
    labels = {"name": profile.get("nfInstanceName"), "nfSet": sets[0] if len(sets) == 1 else None}
    return {name: text for name, text in labels.items() if text}
