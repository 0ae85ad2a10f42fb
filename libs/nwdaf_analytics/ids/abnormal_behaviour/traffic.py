"""The exceptions of communication. Each function gives anomalies, valued by their scores."""

import re
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace
from functools import lru_cache
from ipaddress import ip_network

from netdata.anomaly import FLOW_DURATION, FLOW_RATE
from nwdaf_analytics.data.communications import joined
from nwdaf_analytics.ids.abnormal_behaviour.evidence import Anomaly, Case, beyond_usual, counted
from nwdaf_analytics.inputs.traffic import Usage
from sbi_common.protocol.times import Window

# The least excess over the usual that counts: seconds, bits a second, flows and sessions.
_LONGER, _FASTER, _FLOOD, _FLOWS, _ACCESSES = 600, 100e3, 1e6, 20, 5
# A report may cover this much more time than its flow lasted.
_REPORT = 60
# A flood is this many UEs that each send an address this many times what they get back.
_ACCOMPLICES, _ONE_SIDED = 3, 10
# A UE's destinations are known after this many reports.
_HABIT = 20

_RULE = re.compile(r"\b(in|out) \S+ from (\S+).*? to (\S+)")


def long_lived_flows(case: Case) -> Iterator[Anomaly]:
    ues = (
        [_anomaly(f, f.seconds) for f in joined(ue.usages, lambda u: (u.app, u.flow, u.dnn))]
        for ue in case.ues.values()
    )
    if longest := case.expected.duration:
        return (replace(s, value=s.value / (longest + _REPORT)) for ue in ues for s in ue)
    return beyond_usual(case, ues, _LONGER, measure=FLOW_DURATION)


def large_rate_flows(case: Case) -> Iterator[Anomaly]:
    ues = ([_anomaly(u, _rate(u, u.volume)) for u in ue.usages] for ue in case.ues.values())
    return beyond_usual(case, ues, _FASTER, measure=FLOW_RATE)


def ddos_attacks(case: Case) -> Iterator[Anomaly]:
    """One UE opens many flows to an address within a minute, or several UEs flood it."""
    yield from beyond_usual(case, (_fans(ue.usages) for ue in case.ues.values()), _FLOWS, rare=True)
    ues = ([_anomaly(u, _rate(u, u.uplink or 0)) for u in ue.usages] for ue in case.ues.values())
    floods = defaultdict(list)
    for anomaly in beyond_usual(case, ues, _FLOOD, rare=True):
        usage = anomaly.origin
        assert isinstance(usage, Usage)
        one_sided = (usage.uplink or 0) >= _ONE_SIDED * (usage.downlink or 0)
        if one_sided and (address := _destination(usage)):
            floods[address, usage.time // _REPORT].append(replace(anomaly, address=address))
    for anomalies in floods.values():
        yield from anomalies if len({anomaly.supi for anomaly in anomalies}) >= _ACCOMPLICES else ()


def _fans(usages: list[Usage]) -> list[Anomaly]:
    flows: defaultdict[tuple[str, float], dict[str | None, Usage]] = defaultdict(dict)
    for usage in usages:
        if address := _destination(usage):
            flows[address, usage.time // _REPORT][usage.flow] = usage
    return [
        _anomaly(next(reversed(fan.values())), len(fan), address)
        for (address, _), fan in flows.items()
    ]


def wrong_destinations(case: Case) -> Iterator[Anomaly]:
    """An address that none of the UEs has used, by one that had long kept to the same ones."""
    ues = [
        [_anomaly(usage, 1, address) for usage in ue.usages if (address := _destination(usage))]
        for ue in case.ues.values()
    ]
    pasts = [[anomaly.address for anomaly in ue if anomaly.span.start < case.settled] for ue in ues]
    known = {address for past in pasts for address in past}
    for ue, past in zip(ues, pasts, strict=True):
        if len(past) >= _HABIT and set(past) == set(past[: len(past) // 2]):
            wrong = sorted((s for s in ue if s.address not in known), key=lambda s: s.span.stop)
            yield from (replace(anomaly, value=1 + anomaly.value) for anomaly in counted(wrong))


def frequent_accesses(case: Case) -> Iterator[Anomaly]:
    """Of PDU session establishments."""
    ues = (
        [Anomaly(supi, Window(access.time, access.time), 1, access) for access in ue.accesses]
        for supi, ue in case.ues.items()
    )
    if period := case.expected.period:
        # A period holds two, if one is at each of its ends.
        return (replace(s, value=s.value / 2) for ue in ues for s in counted(ue, period))
    return beyond_usual(case, map(counted, ues), _ACCESSES, rare=True)


def _anomaly(usage: Usage, value: float, address: str | None = None) -> Anomaly:
    span = Window(usage.time, usage.time + usage.seconds)
    return Anomaly(usage.supi, span, value, usage, address=address)


def _rate(usage: Usage, volume: float) -> float:
    return 8 * volume / max(usage.seconds, 1)


def _destination(usage: Usage) -> str | None:
    return far_end(usage.flow, usage.address) if usage.flow else None


@lru_cache(4096)
def far_end(rule: str, ue: str | None) -> str | None:
    """The one host that is not the UE in an IPFilterRule, where "out" is towards the UE."""
    if not (match := _RULE.search(rule)):
        return None
    far, near = (match[2], match[3]) if match[1] == "out" else (match[3], match[2])
    try:
        network = ip_network(near if far == "assigned" or _within(far, ue) else far, strict=False)
    except ValueError:
        return None
    text = str(network.network_address)
    # The wire has no spelling for an IPv6 address with a zone or a dotted end.
    plain = network.version == 4 or not {".", "%"} & set(text)
    return text if network.num_addresses == 1 and plain else None


def _within(address: str, ue: str | None) -> bool:
    if not ue or address == "any":
        return False
    return ip_network(address, strict=False).network_address in ip_network(ue, strict=False)
