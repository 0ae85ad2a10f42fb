"""Which NFs serve an area, by what their profiles say (TS 29.510 6.1.6.2)."""

from collections.abc import Collection, Iterable, Iterator

from nwdaf_analytics.data.timelines import Stay
from nwdaf_analytics.values.nfs import Nf
from nwdaf_analytics.values.places import Area, tai_of
from sbi_common.protocol.codec import Json


def tracking_areas(area: Area, stays: Iterable[Stay]) -> set[str]:
    """Those that it names, and those that UEs' reports put its cells in."""
    return {*area.tais, *(s.place.tai for s in stays if s.place.tai and s.place in area)}


def serves_any(nf: Nf, tais: Collection[str]) -> bool:
    """An NF whose profile names no tracking area serves all of them."""
    infos = list(_infos(nf))
    return not infos or any(_covers(info, tais) for info in infos)


def _infos(nf: Nf) -> Iterator[Json]:
    profile, name = nf.profile or {}, f"{(nf.type or '').lower()}Info"
    yield from [profile[name]] if name in profile else []
    yield from profile.get(f"{name}List", {}).values()


def _covers(info: Json, tais: Collection[str]) -> bool:
    if "taiList" not in info and "taiRangeList" not in info:
        return True
    if any(tai_of(tai) in tais for tai in info.get("taiList", ())):
        return True
    # A range given as a pattern is passed over: another NF's regular expression is not run.
    ranges = [
        [tai_of({"plmnId": tai_range["plmnId"], "tac": tacs[end]}) for end in ("start", "end")]
        for tai_range in info.get("taiRangeList", ())
        for tacs in tai_range["tacRangeList"]
        if "start" in tacs
    ]
    return any(a <= tai <= b and len(tai) == len(a) for a, b in ranges for tai in tais)
