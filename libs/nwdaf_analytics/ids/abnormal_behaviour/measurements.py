"""The AdditionalMeasurement of each kind of exception: its worst anomalies, as on the wire.

Each has one attribute, which may be empty.
"""

from collections.abc import Callable, Hashable
from typing import TypeVar

from nwdaf_analytics.ids.abnormal_behaviour.evidence import Anomaly, Case
from nwdaf_analytics.inputs.traffic import Usage
from nwdaf_analytics.values.places import area_to_wire
from sbi_common.protocol.times import format_time
from sbi_common.wire.nnwdaf_eventssubscription import AdditionalMeasurement, AddressList

T = TypeVar("T", bound=Hashable)

_MAX = 20


def locations(_: Case, anomalies: list[Anomaly]) -> AdditionalMeasurement:
    places = _worst(anomalies, lambda a: a.place)
    tais, cells = {p.tai for p in places if p.tai}, {p.cell for p in places if p.cell}
    return {"unexpLoc": area_to_wire(sorted(tais), sorted(cells))}


def circumstances(_: Case, anomalies: list[Anomaly]) -> AdditionalMeasurement:
    """Each cell, and when it first happened there."""
    in_order = sorted(anomalies, key=lambda a: -a.span.start)
    first = {anomaly.place.cell: anomaly.span.start for anomaly in in_order if anomaly.place}
    cells = _worst(anomalies, lambda a: a.place.cell if a.place else None)
    return {
        "circums": [
            {"tm": format_time(first[c]), "locArea": area_to_wire(cells=[c])} for c in cells
        ]
    }


def wakeups(_: Case, anomalies: list[Anomaly]) -> AdditionalMeasurement:
    times = sorted(_worst(anomalies, lambda a: a.span.start))
    return {"unexpWakes": list(map(format_time, times))}


def flows(_: Case, anomalies: list[Anomaly]) -> AdditionalMeasurement:
    rules = _worst(anomalies, lambda s: s.origin.flow if isinstance(s.origin, Usage) else None)
    return {"unexpFlowTeps": [{"ipTrafficFilter": rule} for rule in rules]}


def victims(_: Case, anomalies: list[Anomaly]) -> AdditionalMeasurement:
    return {"ddosAttack": _addresses(anomalies)}


def destinations(_: Case, anomalies: list[Anomaly]) -> AdditionalMeasurement:
    return {"wrgDest": _addresses(anomalies)}


def accesses(case: Case, anomalies: list[Anomaly]) -> AdditionalMeasurement:
    """For each UE, when it began and its volume in the period, if a UPF has told of that."""
    first = {a.supi: a.span.start for a in sorted(anomalies, key=lambda a: -a.span.start)}
    result: AdditionalMeasurement = {"circums": []}
    for supi in _worst(anomalies, lambda a: a.supi):
        volumes = [u.volume for u in case.ues[supi].usages if u.time >= case.window.start]
        result["circums"].append({"tm": format_time(first[supi])})
        result["circums"][-1] |= {"vol": round(sum(volumes))} if volumes else {}
    return result


def _worst(anomalies: list[Anomaly], detail: Callable[[Anomaly], T | None]) -> list[T]:
    details = dict.fromkeys(map(detail, sorted(anomalies, key=lambda a: -a.value)))
    return [value for value in details if value is not None][:_MAX]


def _addresses(anomalies: list[Anomaly]) -> AddressList:
    addresses = _worst(anomalies, lambda a: a.address)
    four, six = [a for a in addresses if ":" not in a], [a for a in addresses if ":" in a]
    listed: AddressList = {"ipv4Addrs": four} if four else {}
    return listed | ({"ipv6Addrs": six} if six else {})
