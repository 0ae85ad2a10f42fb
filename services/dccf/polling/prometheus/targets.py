"""From the targets in the settings, and the NRF's profiles, to the endpoints that there are now."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from urllib.parse import urlsplit

from dccf.polling.prometheus.mapping import spelled
from dccf.polling.settings import MetricRule, ScrapeTarget
from sbi_common.clients.names import hosts_of, name_of
from sbi_common.protocol.codec import Json
from sbi_common.protocol.nf_ids import identify


@dataclass(frozen=True)
class ScrapeEndpoint:
    url: str
    ca: Path | None
    nf_instance_id: str
    labels: dict[str, str]
    rules: dict[str, MetricRule]
    # Whether the operator wrote the rules. If not, it is the core's own metrics server.
    custom_rules: bool
    interval: float | None = None
    # Why it cannot be read.
    fault: str | None = None


def endpoints(
    targets: Sequence[ScrapeTarget], profiles: Sequence[Json], defaults: dict[str, MetricRule]
) -> list[ScrapeEndpoint]:
    """Of one NF type. Where two give an NF the same measurement, the operator's rule holds."""
    result: list[ScrapeEndpoint] = []
    taken: set[object] = set()
    for target in sorted(targets, key=lambda target: (not target.measurements, not target.url)):
        fixed = {name: spelled(name, text) for name, text in target.labels.items()}
        if target.url:
            places = [_named(target, _profile_of(target, targets, profiles), profiles)]
        else:
            places = list(_registered(target, profiles))
        for place in places:
            part = (place.nf_instance_id, *sorted(i for i in fixed.items() if i[0] != "nfSet"))
            rules = target.measurements or defaults
            free = {name: r for name, r in rules.items() if (part, name, *r.by) not in taken}
            taken |= {(part, name, *rule.by) for name, rule in free.items()}
            if free:
                result.append(replace(place, labels=place.labels | fixed, rules=free))
    return result


def _registered(target: ScrapeTarget, profiles: Sequence[Json]) -> Iterator[ScrapeEndpoint]:
    hosts = [next(iter(hosts_of(profile)), "") for profile in profiles]
    for profile, host in zip(profiles, hosts, strict=True):
        labels = labels_of(profile, profiles)
        url = f"{target.scheme}://{f'[{host}]' if ':' in host else host}:{target.port}/metrics"
        place = _endpoint(target, url, profile["nfInstanceId"], labels)
        if not host or hosts.count(host) > 1:
            fault = "has no address of its own: give it a target with `url` and `nf_instance_id`"
            place = replace(place, fault=f"this {target.nf_type} {fault}")
        yield place


def _named(target: ScrapeTarget, profile: Json | None, profiles: Sequence[Json]) -> ScrapeEndpoint:
    assert target.url
    if profile:
        labels = labels_of(profile, profiles) | ({"name": target.name} if target.name else {})
        return _endpoint(target, target.url, profile["nfInstanceId"], labels)
    parts = urlsplit(target.url)
    place = parts.netloc.rpartition("@")[2] + parts.path.removesuffix("/metrics")
    name = target.name or f"{target.nf_type.lower()}@{place}"
    return _endpoint(target, target.url, identify(target.nf_instance_id or name)[0], {"name": name})


def _endpoint(target: ScrapeTarget, url: str, id: str, labels: dict[str, str]) -> ScrapeEndpoint:
    return ScrapeEndpoint(
        url, target.ca, id.lower(), labels, {}, bool(target.measurements), target.interval
    )


def _profile_of(
    target: ScrapeTarget, targets: Sequence[ScrapeTarget], profiles: Sequence[Json]
) -> Json | None:
    """By ID, by name, or by an address that leaves no doubt."""
    if id := target.nf_instance_id:
        matches = [p for p in profiles if p["nfInstanceId"].lower() == id.lower()]
    else:
        matches = [p for p in profiles if target.name and p.get("nfInstanceName") == target.name]
        if not matches and not any(_rivals(target, other) for other in targets):
            matches = [p for p in profiles if _host(target) in hosts_of(p)]
            matches = [p for p in matches if not (target.name and p.get("nfInstanceName"))]
    return matches[0] if len(matches) == 1 else None


def _rivals(target: ScrapeTarget, other: ScrapeTarget) -> bool:
    """Whether they seem to be two NFs on one host."""
    ours, theirs = target.measurements.keys(), other.measurements.keys()
    alike = (ours == theirs or bool(ours & theirs)) and target.labels == other.labels
    differ = bool(target.name and other.name and target.name != other.name)
    return other is not target and _host(other) == _host(target) and (alike or differ)


def _host(target: ScrapeTarget) -> str | None:
    return urlsplit(target.url or "").hostname


def labels_of(profile: Json, profiles: Sequence[Json]) -> dict[str, str]:
    """What each measurement of an NF says of it. `profiles` are all those of its type."""
    sets = profile.get("nfSetIdList", [])
    return {"name": name_of(profile, profiles)} | ({"nfSet": sets[0]} if len(sets) == 1 else {})
