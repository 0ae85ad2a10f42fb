"""Our serving area, and the other NWDAFs of this network with theirs (TS 23.288 5.2)."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from typing import Self

from anlf.settings import AnlfSettings
from nwdaf_analytics.registry import event_of
from nwdaf_analytics.values.places import tai_of, tai_to_wire
from sbi_common.clients.nrf import api_root_of
from sbi_common.clients.nwdaf import ANALYTICS_INFO, EVENTS_SUBSCRIPTION
from sbi_common.protocol.codec import Json, validate
from sbi_common.protocol.problems import Problem
from sbi_common.runtime.logs import log
from sbi_common.service import Service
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
                tai_of({"plmnId": each["plmnId"], "tac": tacs["start"]}),
                tai_of({"plmnId": each["plmnId"], "tac": tacs["end"]}),
            )
            for each in info.get("taiRangeList", ())
            for tacs in each["tacRangeList"]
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

    def offers(self, event: str) -> bool:
        return not self.events or event in self.events


class Neighbours:
    """Those that the settings name; if they name none, those that the NRF lists."""

    def __init__(self, service: Service[AnlfSettings]) -> None:
        self._service = service
        self.own_area = ServingArea(frozenset(service.settings.serving_area))
        self._configured = [
            Neighbour(
                each.nf_instance_id.lower(),
                each.api_root,
                ServingArea(frozenset(each.serving_area)),
                frozenset(each.analytics),
            )
            for each in service.settings.neighbours
        ]

    async def all(self) -> list[Neighbour]:
        """Without us, in the same order for every replica. Raises 503 if the NRF is down."""
        service, found = self._service, self._configured
        if not found and service.nrf:
            found = [each for p in await service.nrf.discover("NWDAF") for each in neighbours_in(p)]
            # free5GC keeps the profile of an instance that crashed at our address.
            found = [each for each in found if each.api_root != service.api_root]
        others = (each for each in found if each.id != service.nf_instance_id)
        return sorted(others, key=lambda each: (each.area.everywhere, each.id))

    async def with_id(self, id: str) -> Neighbour | None:
        return next((each for each in await self.all() if each.id == id.lower()), None)

    async def serving(self, tai: str, events: Iterable[str] = ()) -> list[Neighbour]:
        """Those that offer all the events there; one that names the area comes first."""
        wanted = list(events)
        return [n for n in await self.all() if tai in n.area and all(map(n.offers, wanted))]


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
