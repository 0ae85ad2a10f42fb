"""The AdditionalMeasurement of each kind of exception: its worst signs, in the wire's terms."""

from collections.abc import Callable, Hashable
from typing import TypeVar

from nwdaf_analytics.ids.abnormal_behaviour.evidence import Anomaly, Case
from nwdaf_analytics.inputs.traffic import Usage
from nwdaf_analytics.values.places import area_to_wire
from sbi_common.protocol.codec import Json
from sbi_common.protocol.times import format_time

T = TypeVar("T", bound=Hashable)

_MAX = 20


def locations(_: Case, signs: list[Anomaly]) -> Json:
    places = _worst(signs, lambda sign: sign.place)
    tais, cells = ({getattr(p, name) for p in places} - {None} for name in ("tai", "cell"))
    return _listed("unexpLoc", area_to_wire(sorted(tais), sorted(cells)))


def circumstances(_: Case, signs: list[Anomaly]) -> Json:
    """Each cell, and when it first happened there."""
    in_order = sorted(signs, key=lambda sign: -sign.span.start)
    first = {sign.place.cell: sign.span.start for sign in in_order if sign.place}
    cells = _worst(signs, lambda sign: sign.place.cell if sign.place else None)
    found = [{"tm": format_time(first[c]), "locArea": area_to_wire(cells=[c])} for c in cells]
    return _listed("circums", found)


def wakeups(_: Case, signs: list[Anomaly]) -> Json:
    times = sorted(_worst(signs, lambda sign: sign.span.start))
    return _listed("unexpWakes", list(map(format_time, times)))


def flows(_: Case, signs: list[Anomaly]) -> Json:
    rules = _worst(signs, lambda s: s.origin.flow if isinstance(s.origin, Usage) else None)
    return _listed("unexpFlowTeps", [{"ipTrafficFilter": rule} for rule in rules])


def victims(_: Case, signs: list[Anomaly]) -> Json:
    return _listed("ddosAttack", _addresses(signs))


def destinations(_: Case, signs: list[Anomaly]) -> Json:
    return _listed("wrgDest", _addresses(signs))


def accesses(case: Case, signs: list[Anomaly]) -> Json:
    """For each UE, when it began and its volume in the period, if a UPF has told of that."""
    first = {s.supi: s.span.start for s in sorted(signs, key=lambda sign: -sign.span.start)}
    found = []
    for supi in _worst(signs, lambda sign: sign.supi):
        volumes = [u.volume for u in case.ues[supi].usages if u.time >= case.window.start]
        volume = {"vol": round(sum(volumes))} if volumes else {}
        found.append({"tm": format_time(first[supi]), **volume})
    return _listed("circums", found)


def _worst(signs: list[Anomaly], detail: Callable[[Anomaly], T | None]) -> list[T]:
    details = dict.fromkeys(detail(sign) for sign in sorted(signs, key=lambda sign: -sign.value))
    return [each for each in details if each is not None][:_MAX]


def _addresses(signs: list[Anomaly]) -> Json:
    found = _worst(signs, lambda sign: sign.address)
    four, six = [a for a in found if ":" not in a], [a for a in found if ":" in a]
    return _listed("ipv4Addrs", four) | _listed("ipv6Addrs", six)


def _listed(name: str, value: object) -> Json:
    return {name: value} if value else {}
