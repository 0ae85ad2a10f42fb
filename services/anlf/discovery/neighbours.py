"""Our serving area, and the other NWDAFs of this network with theirs (TS 23.288 5.2)."""

from collections.abc import Collection, Iterator
from dataclasses import dataclass
from typing import Self

from anlf.settings import AnlfSettings
from anlf.settings.sections import NeighbourSettings
from nwdaf_analytics.registry import event_of
from nwdaf_analytics.values.places import tai_of, tai_to_wire
from sbi_common.clients.nrf import Nrf, api_root_of
from sbi_common.clients.nwdaf import ANALYTICS_INFO, EVENTS_SUBSCRIPTION
from sbi_common.protocol.codec import Json, validate
from sbi_common.protocol.problems import Problem
from sbi_common.runtime.logs import log
from sbi_common.wire.nnrf_nfmanagement import NwdafInfo


@dataclass(frozen=True)
class ServingArea:
    """Tracking areas, one by one and as (first, last). With neither, it is everywhere."""

    tais: frozenset[str] = frozenset()
    ranges: tuple[tuple[str, str], ...] = ()

    @classmethod
    def of_info(cls, info: NwdafInfo) -> Self | None:
        """None if it is given only as patterns: another NF's regular expression is not run."""
        ranges = tuple(
            (
                tai_of({"plmnId": plmn["plmnId"], "tac": tacs["start"]}),
                tai_of({"plmnId": plmn["plmnId"], "tac": tacs["end"]}),
            )
            for plmn in info.get("taiRangeList", ())
            for tacs in plmn["tacRangeList"]
            if "start" in tacs and "end" in tacs
        )
        area = cls(frozenset(map(tai_of, info.get("taiList", ()))), ranges)
        return None if area.everywhere and "taiRangeList" in info else area

    @property
    def everywhere(self) -> bool:
        return not (self.tais or self.ranges)

    def __contains__(self, tai: str) -> bool:
        ranged = any(a <= tai <= b and len(tai) == len(a) for a, b in self.ranges)
        return self.everywhere or tai in self.tais or ranged

    def to_info(self) -> Json:
        """The attributes of an NwdafInfo, for an area without ranges such as our own."""
        return {"taiList": list(map(tai_to_wire, sorted(self.tais)))} if self.tais else {}


@dataclass(frozen=True)
class Neighbour:
    id: str
    api_root: str
    area: ServingArea
    # NwdafEvents; empty for all.
    events: frozenset[str] = frozenset()

    @classmethod
    def of_settings(cls, given: NeighbourSettings) -> Self:
        area = ServingArea(frozenset(given.serving_area))
        return cls(given.nf_instance_id.lower(), given.api_root, area, frozenset(given.analytics))

    def offers(self, event: str) -> bool:
        return not self.events or event in self.events


@dataclass
class Neighbours:
    """Those that the settings name; if they name none, those that the NRF lists."""

    settings: AnlfSettings
    nrf: Nrf | None
    nf_instance_id: str
    api_root: str

    def __post_init__(self) -> None:
        self.own_area = ServingArea(frozenset(self.settings.serving_area))

    async def all(self) -> list[Neighbour]:
        """Without us, in the same order for every replica. Raises 503 if the NRF is down."""
        known = list(map(Neighbour.of_settings, self.settings.neighbours))
        if not known and self.nrf:
            known = [n for p in await self.nrf.discover("NWDAF") for n in neighbours_in(p)]
            # free5GC keeps the profile of an instance that crashed at our address.
            known = [n for n in known if n.api_root != self.api_root]
        others = (n for n in known if n.id != self.nf_instance_id)
        return sorted(others, key=lambda n: (n.area.everywhere, n.id))

    async def with_id(self, id: str) -> Neighbour | None:
        return next((n for n in await self.all() if n.id == id.lower()), None)

    async def serving(self, tai: str, events: Collection[str] = ()) -> list[Neighbour]:
        """Those that offer all the events there; one that names the area comes first."""
        return [n for n in await self.all() if tai in n.area and all(map(n.offers, events))]


def neighbours_in(profile: Json) -> Iterator[Neighbour]:
    """One for each NwdafInfo of an NF profile; none for an NWDAF without an AnLF."""
    root = api_root_of(profile, ANALYTICS_INFO.name) or api_root_of(
        profile, EVENTS_SUBSCRIPTION.name
    )
    if not root:
        return
    id = profile["nfInstanceId"].lower()
    infos = [profile["nwdafInfo"]] if "nwdafInfo" in profile else []
    try:
        listed = validate(dict[str, NwdafInfo], profile.get("nwdafInfoList", {}))
        checked = validate(list[NwdafInfo], infos) + list(listed.values())
    except Problem as problem:
        log.warning("an NWDAF's profile is passed over", nfInstanceId=id, reason=problem.detail)
        return
    for info in checked or [NwdafInfo()]:
        names = {*info.get("nwdafEvents", ()), *info.get("eventIds", ())}
        if (area := ServingArea.of_info(info)) is not None:
            yield Neighbour(id, root, area, frozenset(map(event_of, names)))
