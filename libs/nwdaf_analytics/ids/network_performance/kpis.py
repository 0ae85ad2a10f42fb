"""The types of network performance, and the series that each is worked out from."""

from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from netdata.series import Series
from nwdaf_analytics.data import steps
from nwdaf_analytics.data.cells import (
    PRBS,
    Cells,
    Subcounters,
    Zone,
    covers_network,
    is_one_zone,
    located,
    zones,
)
from nwdaf_analytics.data.estimates import Quantity, coarsest, evidence, head_count, read
from nwdaf_analytics.data.timelines import Stay, flat, stays_of
from nwdaf_analytics.data.view import NothingMatches, View
from nwdaf_analytics.inputs.ue import LOCATIONS
from nwdaf_analytics.query import Question
from nwdaf_analytics.values import qos
from nwdaf_analytics.values.percent import percent
from nwdaf_analytics.values.places import Place
from sbi_common.events.measurement import CONNECTIONS, CPU, MEMORY, STORAGE
from sbi_common.wire.nnwdaf_eventssubscription import NetworkPerfInfo, ResourceUsageRequirement
from sbi_common.wire.npcf_bdtpolicycontrol import NetworkAreaInfo

# The percent of the period in which a gNB was up. TS 28.552 has no name for it.
AVAILABILITY = "NF.Availability"
# Successes and attempts. An SMF's creations stand in where no gNB counts its setups.
SETUPS = ("SM.PDUSessionSetupSucc", "SM.PDUSessionSetupReq")
CREATIONS = ("SM.PduSessionCreationSucc", "SM.PduSessionCreationReq")
HANDOVERS = (("MM.HoExeInterSucc", "MM.HoExeInterReq"), ("MM.HoExeIntraSucc", "MM.HoExeIntraReq"))

NUM_OF_UE, SESSION_SUCCESS, HANDOVER_SUCCESS = "NUM_OF_UE", "SESS_SUCC_RATIO", "HO_SUCC_RATIO"
OF_GNBS = {
    "GNB_ACTIVE_RATIO": AVAILABILITY,
    "GNB_COMPUTING_USAGE": CPU,
    "GNB_MEMORY_USAGE": MEMORY,
    "GNB_DISK_USAGE": STORAGE,
}
TRAFFIC = {
    "GNB_RSC_USAGE_OVERALL_TRAFFIC": Subcounters(),
    "GNB_RSC_USAGE_GBR_TRAFFIC": Subcounters(qos=qos.of_type(qos.GBR)),
    "GNB_RSC_USAGE_DELAY_CRIT_GBR_TRAFFIC": Subcounters(qos=qos.of_type(qos.CRITICAL_GBR)),
}
_COUNTERS = {
    SESSION_SUCCESS: (*SETUPS, *CREATIONS),
    HANDOVER_SUCCESS: (*HANDOVERS[0], *HANDOVERS[1]),
}
DIRECTIONS = {"UL_AND_DL": ("UL", "DL"), "UL": ("UL",), "DL": ("DL",)}


@dataclass(frozen=True)
class Kpi:
    type: str
    direction: str = "UL_AND_DL"
    expression: str = "AVERAGE"

    @classmethod
    def of(cls, holder: Mapping[str, Any]) -> "Kpi":
        """Of a requirement or a result."""
        usage = holder.get("rscUsgReq", {})
        direction = usage.get("tfcDirc", cls.direction)
        return cls(holder["nwPerfType"], direction, usage.get("valExp", cls.expression))

    @property
    def label(self) -> str:
        """It is stored with the thresholds that a subscription has reached, so it never changes."""
        return f"_{self!r}"

    @property
    def usage(self) -> ResourceUsageRequirement:
        return {"tfcDirc": self.direction, "valExp": self.expression}

    def to_wire(self, area: NetworkAreaInfo, value: float) -> NetworkPerfInfo:
        result: NetworkPerfInfo = {"networkArea": area, "nwPerfType": self.type}
        result |= {"rscUsgReq": self.usage} if self.type in TRAFFIC else {}
        number = int(value + 0.5) if self.type == NUM_OF_UE else percent(value)
        # A ratio cannot be zero on the wire, and yet none succeeding is worth telling.
        relative = number and self.type != NUM_OF_UE
        return result | ({"relativeRatio": number} if relative else {"absoluteNum": number})


class KpiReader:
    def __init__(self, question: Question, data: View) -> None:
        self._question = question
        self._data = data
        self._cells = Cells({}, {}, {})
        # The stays in the area by cell and tracking area, and from when locations were collected.
        self._stays: defaultdict[str | None, list[Stay]] = defaultdict(list)
        self._since: float | None = None
        # The SMFs' success ratio, if the question is about all that they serve.
        self._creations = Quantity(steps.NOTHING)

    async def zones(self, types: set[str]) -> list[Zone]:
        question = self._question
        visited = await self._read_stays() if NUM_OF_UE in types else {}
        # Without an area, the gNBs' measurements also tell what the network's is.
        unbounded = SESSION_SUCCESS in types and is_one_zone(question) and not question.area
        gauges = [CONNECTIONS] if NUM_OF_UE in types or unbounded else []
        gauges += [*PRBS] if types & (TRAFFIC.keys() | OF_GNBS.keys()) else []
        gauges += OF_GNBS.values() if types & OF_GNBS.keys() else []
        counters = [name for type in types for name in _COUNTERS.get(type, ())]
        if SESSION_SUCCESS in types and is_one_zone(question):
            self._creations = await self._read_creations()
        try:
            self._cells = await Cells.read(question, self._data, gauges, counters)
        except NothingMatches:
            if self._since is None and not len(self._creations.series):
                raise
        measured = {place.cell or place.tai: place for place in self._cells.places}
        for tai in {place.tai for place in visited.values() if place.cell and place.tai}:
            # Its cells say more than its gNBs' connections do.
            if tai in measured and self._cells.names(measured[tai]) == {CONNECTIONS}:
                del measured[tai]
        return zones(question, (visited | measured).values())

    async def quantities(self, kpi: Kpi, parts: list[Zone]) -> list[Quantity]:
        if kpi.type in OF_GNBS:
            return await self._of_gnbs(OF_GNBS[kpi.type], parts)
        return [self._of_cells(kpi, zone) for zone in parts]

    def _of_cells(self, kpi: Kpi, zone: Zone) -> Quantity:
        cells = self._cells
        if kpi.type == HANDOVER_SUCCESS:
            return cells.ratio(zone, HANDOVERS, 100)
        if kpi.type == SESSION_SUCCESS:
            placed = (cells.ratio(zone, [pair], 100) for pair in (SETUPS, CREATIONS))
            return next((ratio for ratio in placed if len(ratio.series)), self._creations)
        if kpi.type in TRAFFIC:
            directions, part = DIRECTIONS[kpi.direction], TRAFFIC[kpi.type]
            usages = (cells.usage(place, way, part) for place in zone.places for way in directions)
            return Quantity.average(usages)
        if self._since is not None:
            inside = {
                stay for place in zone.places for stay in self._stays[place.cell or place.tai]
            }
            return Quantity(head_count(self._question, [s.span for s in inside], self._since))
        return Quantity(steps.total(cells.series(place, CONNECTIONS) for place in zone.places))

    async def _read_stays(self) -> dict[str | None, Place]:
        window = evidence(self._question)
        locations = await self._data.states(LOCATIONS, window)
        # A deregistration, too, shows that UEs were being reported.
        self._since = max(locations[0].time, window.start) if locations else None
        visited: dict[str | None, Place] = {}
        for stay in flat(stays_of(locations, window)):
            place = Place(stay.place.tai, stay.place.cell)
            if (place.cell or place.tai) and self._question.allows_place(stay.place):
                for name in filter(None, (place.cell, place.tai)):
                    self._stays[name].append(stay)
                visited[place.cell or place.tai] = place
        return visited

    async def _read_creations(self) -> Quantity:
        every = await self._data.series([*CREATIONS, CONNECTIONS])
        if not covers_network(self._question, every):
            return Quantity(steps.NOTHING)
        counters = coarsest(
            s for s in every if s.name in CREATIONS and s.labels.keys() <= {"plmn", "snssai", "dnn"}
        )
        by_part: defaultdict[object, dict[str, Series]] = defaultdict(dict)
        for series, rates in (await read(self._question, self._data, counters, CREATIONS)).items():
            by_part[series.nf, frozenset(series.labels.items())][series.name] = rates
        successes, requests = CREATIONS
        pairs = [(part[successes], part[requests]) for part in by_part.values() if len(part) == 2]
        return Quantity.ratio(pairs, 100)

    async def _of_gnbs(self, name: str, parts: list[Zone]) -> list[Quantity]:
        """A gNB is an NF with measurements of a cell. Its own need no labels."""
        every = await self._data.series([*PRBS, *OF_GNBS.values()])
        gnbs = defaultdict(set)
        for series, place in located(every).items():
            gnbs[place.cell].add(series.nf)
        members = [{nf for p in zone.places if p.cell for nf in gnbs[p.cell]} for zone in parts]
        in_zones = set().union(*members)
        stored = coarsest(s for s in every if s.name == name and s.nf in in_zones)
        by_gnb = defaultdict(list)
        for series, values in (await read(self._question, self._data, stored)).items():
            by_gnb[series.nf].append(values)
        means = {nf: steps.average(by_gnb[nf]) for nf in in_zones}
        return [Quantity.average(means[nf] for nf in nfs) for nfs in members]
