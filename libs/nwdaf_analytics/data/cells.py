"""The RAN's measurements (TS 28.552) of the cells that a question is about, and zones of those.

A measurement is placed by its labels `plmn`, `tac` and `cell`. One with a `snssai` or a `5qi` is a
sub-counter. One with a `gnb`, which is its ID in hex, is of all that gNB's cells.
"""

from collections import defaultdict
from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Self

from netdata.series import Series
from nwdaf_analytics.data import steps
from nwdaf_analytics.data.estimates import Quantity, coarsest, latest, read
from nwdaf_analytics.data.timelines import flat, stays
from nwdaf_analytics.data.view import NothingMatches, View
from nwdaf_analytics.inputs.requirements import Measured, Requirement, all_of, any_of, of_cells
from nwdaf_analytics.query import Query, Question
from nwdaf_analytics.values.checks import check_positive
from nwdaf_analytics.values.places import Place, area_to_wire
from nwdaf_analytics.values.series import StoredSeries
from sbi_common.wire.npcf_bdtpolicycontrol import NetworkAreaInfo

# By direction: the percent of physical resource blocks in use, and the number used and available.
PRB_USAGE = {"DL": "RRU.PrbTotDl", "UL": "RRU.PrbTotUl"}
PRB_USED = {"DL": "RRU.PrbUsedDl", "UL": "RRU.PrbUsedUl"}
PRB_AVAILABLE = {"DL": "RRU.PrbAvailDl", "UL": "RRU.PrbAvailUl"}
PRBS = (*PRB_USAGE.values(), *PRB_USED.values(), *PRB_AVAILABLE.values())

SPATIAL = frozenset({"spatialGranSizeTa", "spatialGranSizeCell"})


@dataclass(frozen=True)
class Zone:
    """What one result is about."""

    places: Sequence[Place]
    area: NetworkAreaInfo

    @classmethod
    def of(cls, places: Sequence[Place]) -> Self:
        tais = [place.tai for place in places if place.tai and not place.cell]
        return cls(places, area_to_wire(tais, [place.cell for place in places if place.cell]))


@dataclass(frozen=True)
class Subcounters:
    """Which sub-counters to read. By default the whole."""

    slice: str | None = None
    qos: Collection[int] | None = None

    def has(self, labels: Mapping[str, str]) -> bool:
        in_qos = self.qos is None or labels.get("5qi", "") in map(str, self.qos)
        return in_qos and self.slice in (None, labels.get("snssai"))


WHOLE = Subcounters()


class Cells:
    """With a target, a cell's measurements count only while one of its UEs is in that cell."""

    def __init__(
        self,
        measured: Mapping[Place, Mapping[str, list[StoredSeries]]],
        values: Mapping[StoredSeries, Series],
        visits: Mapping[Place, Series],
    ) -> None:
        self._measured = measured
        self._values = values
        self._visits = visits
        self.places = list(measured)

    @classmethod
    async def read(
        cls, question: Question, data: View, gauges: Collection[str], counters: Collection[str]
    ) -> Self:
        """A prediction for UEs is of the cells that they are in now."""
        every = _once(await data.series([*gauges, *counters]))
        placed = located(every)
        chosen = {series: place for series, place in placed.items() if question.allows_place(place)}
        if is_one_zone(question):
            gnbs = (series for series in every if _of_gnb_in(question, series))
            chosen = {series: placed.get(series, Place()) for series in gnbs} | chosen
        visits = {}
        if question.supis is not None:
            spans = defaultdict(list)
            for stay in flat(await stays(data, latest(question))):
                for name in (stay.place.cell, stay.place.tai):
                    spans[name].append(stay.span)
            chosen = {s: p for s, p in chosen.items() if (p.cell or p.tai) in spans}
            if not question.predicted:
                visits = {p: steps.during(spans[p.cell or p.tai]) for p in set(chosen.values())}
        elif placed and not chosen:
            raise NothingMatches
        measured: dict[Place, dict[str, list[StoredSeries]]] = {}
        for series, place in chosen.items():
            measured.setdefault(place, {}).setdefault(series.name, []).append(series)
        return cls(measured, await read(question, data, chosen, counters), visits)

    def names(self, place: Place) -> set[str]:
        """Of the measurements that the place has."""
        return set(self._measured.get(place, ()))

    def series(
        self,
        place: Place,
        name: str,
        part: Subcounters = WHOLE,
        combine: Callable[[Iterable[Series]], Series] = steps.total,
    ) -> Series:
        """Finer sub-counters are combined if only they are measured. Counters are per second."""
        subcounters = (s for s in self._measured.get(place, {}).get(name, ()) if part.has(s.labels))
        if not (parts := [self._values[stored] for stored in coarsest(subcounters)]):
            return steps.NOTHING
        whole = combine(parts)
        return steps.where_known(whole, self._visits[place]) if place in self._visits else whole

    def ratio(
        self, zone: Zone, names: Iterable[tuple[str, str]], factor: float, part: Subcounters = WHOLE
    ) -> Quantity:
        """Of the zone's totals of each pair's first counter and of its second."""
        pairs = [
            (self.series(place, above, part), self.series(place, below, part))
            for above, below in names
            for place in zone.places
        ]
        return Quantity.ratio([pair for pair in pairs if all(map(len, pair))], factor)

    def usage(self, place: Place, direction: str, part: Subcounters = WHOLE) -> Series:
        """The percent of the cell's resource blocks that the part uses."""
        if len(percents := self.series(place, PRB_USAGE[direction], part)):
            return percents
        used = self.series(place, PRB_USED[direction], part)
        available = self.series(place, PRB_AVAILABLE[direction])
        return steps.joined(lambda a, b: 100 * steps.quotient(a, b), used, available)


def prb_usage(labels: tuple[str, ...]) -> Requirement:
    """What `Cells.usage` needs, for the part that has one of these labels."""
    used = Measured((*PRB_USED.values(),), labels)
    percents = Measured((*PRB_USAGE.values(),), labels)
    return any_of(percents, all_of(used, of_cells(*PRB_AVAILABLE.values())))


def located(series: Iterable[StoredSeries]) -> dict[StoredSeries, Place]:
    """Those that have a place, without a tracking area's total of cells that are measured too."""
    places = {s: Place.of_labels(s.labels) for s in series if "supi" not in s.labels}
    tais = {place.cell: place.tai for place in places.values() if place.cell and place.tai}
    by_cell = {(s.nf, s.name, tais.get(p.cell)) for s, p in places.items() if p.cell}
    return {
        series: Place(tais.get(place.cell), place.cell) if place.cell else place
        for series, place in places.items()
        if place.cell or (place.tai and (series.nf, series.name, place.tai) not in by_cell)
    }


def _once(series: list[StoredSeries]) -> list[StoredSeries]:
    """Without an AMF's count for a gNB in a tracking area that the RAN measures itself."""
    places = located(s for s in series if "gnb" not in s.labels or "cell" in s.labels)
    measured = {(s.name, place.tai) for s, place in places.items()}
    measured |= {(name, None) for name, _ in measured}
    return [
        s
        for s in series
        if "gnb" not in s.labels
        or "cell" in s.labels
        or (s.name, Place.of_labels(s.labels).tai) not in measured
    ]


def is_one_zone(query: Query) -> bool:
    """Whether the one result is about the whole of the area, and about any UE."""
    return not query.target and query.filter.keys().isdisjoint({*SPATIAL, "fineGranAreas"})


def covers_network(query: Query, series: Iterable[StoredSeries]) -> bool:
    """Whether the area holds every gNB that the AMFs have told of. No area is all of them."""
    inside = [
        _of_gnb_in(query, gnb) or query.allows_place(Place.of_labels(gnb.labels))
        for gnb in series
        if "gnb" in gnb.labels
    ]
    return not query.area or (bool(inside) and all(inside))


def _of_gnb_in(query: Query, series: StoredSeries) -> bool:
    """Whether it is of a whole gNB that the area names; of any, if there is no area."""
    labels = series.labels
    if "gnb" not in labels or "cell" in labels:
        return False
    return not query.area or any(
        plmn.rstrip("-") == labels.get("plmn") and f"{id:x}" == labels["gnb"]
        for plmn, _, id in query.area.gnbs
    )


def check_granularity(query: Query) -> None:
    check_positive(query.filter, query.at, ("spatialGranSizeTa", "spatialGranSizeCell"))


def zones(query: Query, places: Iterable[Place], cells_each: int | None = None) -> list[Zone]:
    """By the query's spatial granularity, else `cells_each` cells to a zone, else all in one."""
    ordered = sorted(places, key=lambda place: (place.tai or "", place.cell or ""))
    tais_each = query.filter.get("spatialGranSizeTa")
    size = query.filter.get("spatialGranSizeCell", None if tais_each else cells_each)
    if size:
        cells = [place for place in ordered if place.cell]
        groups = [cells[n : n + size] for n in range(0, len(cells), size)]
        return [Zone.of(group) for group in (*groups, *([p] for p in ordered if not p.cell))]
    if tais_each:
        by_tai = defaultdict(list)
        for place in ordered:
            by_tai[place.tai].append(place)
        tais = list(by_tai)
        batches = [tais[n : n + tais_each] for n in range(0, len(tais), tais_each)]
        return [_of_tais(query, [p for tai in batch for p in by_tai[tai]]) for batch in batches]
    if query.target or "fineGranAreas" in query.filter:
        return [Zone.of(ordered)] if ordered else []
    if query.area:
        return [Zone(ordered, query.filter["networkArea"])]
    # All that we serve, as far as we know of it.
    known_tais = sorted({place.tai for place in ordered if place.tai})
    lone_cells = [place.cell for place in ordered if place.cell and not place.tai]
    return [Zone(ordered, area_to_wire(known_tais, lone_cells))]


def _of_tais(query: Query, places: list[Place]) -> Zone:
    """Named by its tracking areas only if the query is about the whole of each."""
    tais = {place.tai or "" for place in places}
    area = query.area
    named = (tais <= area.tais and not area.shapes) if area else all(tais)
    whole = named and not query.target
    return Zone(places, area_to_wire(sorted(tais))) if whole else Zone.of(places)
