"""Redundant transmission experience (TS 23.288 6.13): delay and loss with it, and without.

Each DNN has an entry for each time slot and status, from QoS monitoring of the UEs that then had
that status. The figures of N3 are those of the UPFs that monitored them, and end-to-end loss is
that of N3 and of their cells in turn. A better experience is a shorter delay.
"""

from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass, field
from typing import Any, ClassVar, cast

from netdata.scales import DELAY, LOSS
from netdata.series import Series
from nwdaf_analytics.analytic import Analytic
from nwdaf_analytics.data import readings, steps
from nwdaf_analytics.data.cells import SPATIAL, WHOLE, Cells, Zone, check_granularity, zones
from nwdaf_analytics.data.estimates import Quantity, coarsest, evidence, read
from nwdaf_analytics.data.readings import SPREAD, Aggregate, Reading, Row, Steps, delay_to_wire
from nwdaf_analytics.data.routes import TrafficRoutes
from nwdaf_analytics.data.view import NothingMatches, View
from nwdaf_analytics.display import columns
from nwdaf_analytics.display.layout import LabelColumn, Layout
from nwdaf_analytics.inputs.input import MEASUREMENTS
from nwdaf_analytics.inputs.performance import QOS_MONITORING, Monitoring
from nwdaf_analytics.inputs.requirements import Measured, all_of, of_cells
from nwdaf_analytics.inputs.sessions import ADDRESS_CHANGES, REDUNDANCIES
from nwdaf_analytics.inputs.ue import LOCATIONS, SESSION_CHANGES
from nwdaf_analytics.merging import rules, tallies
from nwdaf_analytics.merging.figures import rules_of, tallies_by_slot
from nwdaf_analytics.merging.merger import Table
from nwdaf_analytics.merging.tallies import EVERYONE
from nwdaf_analytics.query import Query, Question
from nwdaf_analytics.results.ordering import Ordering
from nwdaf_analytics.results.scoring import Scoring
from nwdaf_analytics.training.series import MeanSeries
from nwdaf_analytics.values.percent import sampling_ratio
from nwdaf_analytics.values.places import Place
from nwdaf_analytics.values.series import StoredSeries
from sbi_common.protocol.times import format_time
from sbi_common.wire import nnwdaf_eventssubscription as wire

# By direction. A UPF's: microseconds, and packets.
N3_DELAY = {"Ul": "GTP.DelayUlPsaUpfNgranMean", "Dl": "GTP.DelayDlPsaUpfNgranMean"}
N3_LOST = {"Ul": "GTP.InDataPktPacketLossN3UPF", "Dl": "GTP.OutDataPktPacketLossN3UPF"}
N3_PACKETS = {"Ul": "GTP.InDataPktN3UPF", "Dl": "GTP.OutDataPktN3UPF"}
# A cell's, in millionths.
RAN_LOSS = {"Ul": "DRB.PacketLossRateUl", "Dl": "DRB.RlcPacketDropRateDl"}

_WAYS = ("Dl", "Ul")
_COUNTERS = (*N3_LOST.values(), *N3_PACKETS.values())
_N3_LOSS = all_of(Measured((*N3_LOST.values(),)), Measured((*N3_PACKETS.values(),)))
# Each measure's part of its attributes' names, and of its subsets'.
_MEASURES = {
    "E2ePktDelay": "E2E_{}_PKT_DELAY",
    "PktDelay": "{}_PKT_DELAY",
    "E2ePktLossRate": "E2E_{}_PKT_LOSS_RATE",
    "PktDropRate": "{}_PKT_DROP_RATE",
}
_FIGURES = {
    f"avg{name}{way}": Aggregate(name + way, readings.mean, DELAY, delay_to_wire)
    if "Delay" in name
    else Aggregate(name + way, readings.mean, LOSS, round)
    for name in _MEASURES
    for way in _WAYS
} | {
    f"var{n}{way}": Aggregate(n + way, readings.variance, SPREAD)
    for n in _MEASURES
    for way in _WAYS
}
_ORDER = Ordering("redTransReqs", "redTOrderCriter", ("TIME_SLOT_START", "RED_TRANS_EXP"))
# The others are of UPFs' and cells' means, which have no tally that would merge them.
_MONITORED = {name: figure for name, figure in _FIGURES.items() if "E2ePktDelay" in name}
_ENTRY: Table = {
    "obsvRedTransExp": rules.Nested(rules_of(_FIGURES)),
    "ueRatio": rules.SHARE_OF_UES,
    **rules.TIMED,
    **rules.CONFIDENT,
}


@dataclass(frozen=True)
class _Report:
    """A QoS monitoring report, with what held for its UE at the time."""

    monitoring: Monitoring
    # Its SUPI, or else its address.
    ue: str
    dnn: str | None
    redundant: bool | None
    place: Place | None


@dataclass
class _UeSet:
    """The UEs of one DNN that have one status."""

    measured: defaultdict[str, list[Reading]] = field(default_factory=lambda: defaultdict(list))
    seen: list[Reading] = field(default_factory=list)
    upfs: set[str | None] = field(default_factory=set)


_Subjects = dict[tuple[str | None, bool | None], _UeSet]
_Info = wire.RedundantTransmissionExpInfo
_Entry = wire.RedundantTransmissionExpPerTS
# An entry, after its slot and its experience.
_Ranked = tuple[int, float | None, _Entry]


class RedundantTransmission(Analytic[_Info]):
    event = "RED_TRANS_EXP"
    attribute = "redTransInfos"
    subscription_features = (19, 48)
    request_features = (18,)
    inputs = (
        QOS_MONITORING,
        REDUNDANCIES,
        SESSION_CHANGES,
        ADDRESS_CHANGES,
        LOCATIONS,
        MEASUREMENTS,
    )
    outputs: ClassVar = {
        "end-to-end delay": QOS_MONITORING,
        "redundancy status": all_of(QOS_MONITORING, REDUNDANCIES),
        "delay on N3": Measured((*N3_DELAY.values(),)),
        "loss on N3": _N3_LOSS,
        "end-to-end loss": all_of(_N3_LOSS, of_cells(*RAN_LOSS.values())),
    }
    filters = SPATIAL | {"networkArea", "snssais", "dnns", "redTransReqs", "temporalGranSize"}
    subsets: ClassVar = {
        f"{kind}_{subset.format(way)}".upper(): (f"{kind}{name}{way}",)
        for name, subset in _MEASURES.items()
        for way in _WAYS
        for kind in ("avg", "var")
    }
    merge_rules: ClassVar = {"redTransExps": rules.Each(_ENTRY), "spatialValidCon": rules.AREA}
    scoring = Scoring(
        "dnn tsStart redTransStatus",
        {
            "avgE2ePktDelayDl avgE2ePktDelayUl avgPktDelayDl avgPktDelayUl": DELAY,
            "avgE2ePktLossRateDl avgE2ePktLossRateUl avgPktDropRateDl avgPktDropRateUl": LOSS,
        },
    )
    layout = Layout(
        "Redundant transmission",
        columns.DNN,
        columns.area("spatialValidCon"),
        LabelColumn("Path", "redTransStatus", lambda on: "redundant" if on else "single"),
        columns.since("tsStart"),
        columns.delay("Delay down", "avgPktDelayDl"),
        columns.delay("Delay up", "avgPktDelayUl"),
        columns.delay("End to end down", "avgE2ePktDelayDl"),
        columns.delay("End to end up", "avgE2ePktDelayUl"),
        columns.loss("Dropped down", "avgPktDropRateDl"),
        columns.loss("Dropped up", "avgPktDropRateUl"),
        columns.percent("Share of UEs", "ueRatio"),
        nesting=("redTransExps", "obsvRedTransExp"),
    )

    def check(self, query: Query) -> None:
        _ORDER.check(query)
        check_granularity(query)

    async def statistics(self, question: Question, data: View) -> list[_Info]:
        located = await _monitored(question, data)
        members = await data.members() or {report.ue for report in located}
        tallies.note_whole(question, data.usage, EVERYONE, tallies.digests(question, members))
        if SPATIAL.isdisjoint(question.filter):
            return await self._of_zone(question, data, located, None, len(members))
        results = []
        for zone in zones(question, {report.place for report in located if report.place}):
            within = [report for report in located if report.place in zone.places]
            results += await self._of_zone(question, data, within, zone, len(members))
        return results

    async def _of_zone(
        self,
        question: Question,
        data: View,
        reports: list[_Report],
        zone: Zone | None,
        population: int,
    ) -> list[_Info]:
        times, subjects = Steps(question), _subjects(reports)
        whole = not (question.target or question.area or "dnns" in question.filter)
        if whole and not subjects:
            subjects = {(None, None): _UeSet(upfs={None})}
        await _add_measurements(question, data, times, subjects, zone)
        figures = {name: _FIGURES[name] for name in readings.asked_for(question, _FIGURES)}
        tables = await times.tabulate(data, [s.measured for s in subjects.values()], figures)
        seen = {key: _ues_by_slot(question, times, subject) for key, subject in subjects.items()}
        rows = defaultdict(list)
        for ((dnn, status), ues), table in zip(seen.items(), tables, strict=True):
            measured = subjects[dnn, status].measured
            tallied = tallies_by_slot(question, times, measured, table, _MONITORED)
            for slot in table.keys() & ues.keys() if ues else table:
                entry = _entry(question, slot, table[slot], status, ues.get(slot, ()), population)
                tallies.attach(question, entry["obsvRedTransExp"], tallied[slot])
                exact = {name: estimate.value for name, estimate in table[slot].items()}
                rows[dnn].append((slot, _experience(exact), entry))
        area = zone.area if zone else question.filter.get("networkArea")
        return [
            _Info(redTransExps=_ordered(question, rows[dnn]))
            | ({"dnn": dnn} if dnn else {})
            | ({"spatialValidCon": area} if area else {})
            for dnn in sorted(rows, key=str)
        ]

    predictions = statistics
    training_series = (
        MeanSeries(
            DELAY,
            QOS_MONITORING,
            lambda m: (m.uplink.delay, m.downlink.delay),
            key=lambda m: (m.dnn, m.slice),
        ),
    )
    training_order = 13

    def restated(self, question: Question, results: list[_Info]) -> list[_Info]:
        def ranked(entries: list[_Entry]) -> Iterator[_Ranked]:
            for entry in entries:
                figures = entry["obsvRedTransExp"]
                yield question.slot_at(entry["tsStart"]), _experience(figures), entry

        return [
            info | {"redTransExps": _ordered(question, ranked(info["redTransExps"]))}
            for info in sorted(results, key=lambda info: str(info.get("dnn")))
        ]


async def _monitored(question: Question, data: View) -> list[_Report]:
    window = evidence(question)
    if not (reports := await data.of_all_ues().observed(QOS_MONITORING, window)):
        return []
    ways, members = await TrafficRoutes.read(question, data), await data.members()
    changes = (await data.states(REDUNDANCIES, window, per="dnn"))[::-1]
    statuses: dict[tuple[str, str | None], bool] = {}
    located = []
    for report in reports:
        while changes and changes[-1].time <= report.time:
            change = changes.pop()
            statuses[change.supi, change.dnn] = change.active
        session = ways.sessions.with_address(report.address, report.time)
        session = session or ways.sessions.of_ue(report.supi, report.time)
        supi = report.supi or (session.supi if session else "")
        dnn = report.dnn or (session.dnn if session else None)
        slice = report.slice or (session.slice if session else None)
        place = ways.place(supi, report.time)
        if (
            (supi in members if question.target else supi or data.takes_everyone)
            and question.allows_session(dnn, slice)
            and question.allows_place(place)
        ):
            status = statuses.get((supi, dnn), statuses.get((supi, None)))
            cell = place and Place(place.tai, place.cell)
            located.append(_Report(report, supi or report.address or "", dnn, status, cell))
    return located


def _subjects(reports: Iterable[_Report]) -> _Subjects:
    subjects: defaultdict[tuple[str | None, bool | None], _UeSet] = defaultdict(_UeSet)
    for report in reports:
        subject, monitoring = subjects[report.dnn, report.redundant], report.monitoring
        subject.upfs.add(monitoring.upf)
        subject.seen.append(Reading(monitoring.time, 1, report.ue))
        for way, link in (("Ul", monitoring.uplink), ("Dl", monitoring.downlink)):
            if link.delay is not None:
                subject.measured[f"E2ePktDelay{way}"].append(Reading(monitoring.time, link.delay))
    return subjects


async def _add_measurements(
    question: Question, data: View, times: Steps, subjects: _Subjects, zone: Zone | None
) -> None:
    """Where it is not known which UPF served a UE, all of them count."""
    stored = await data.series([*N3_DELAY.values(), *_COUNTERS]) if subjects else []
    stored = coarsest(s for s in stored if question.allows_slice(s.labels.get("snssai")))
    if not stored:
        return
    values = await read(question, data, stored, _COUNTERS)
    radio = await _radio(question, data, zone)
    for subject in subjects.values():
        of_upfs = {s: v for s, v in values.items() if subject.upfs & {s.nf, None}}
        for way in _WAYS:
            delay = steps.average(v for s, v in of_upfs.items() if s.name == N3_DELAY[way])
            dropped = _dropped(of_upfs, way)
            lost = steps.joined(lambda a, b: a + b - a * b / 1000, dropped, radio[way])
            subject.measured[f"PktDelay{way}"] = times.of_series(delay, 1e-3)
            subject.measured[f"PktDropRate{way}"] = times.of_series(dropped)
            subject.measured[f"E2ePktLossRate{way}"] = times.of_series(lost)


def _dropped(values: Mapping[StoredSeries, Series], way: str) -> Series:
    """In thousandths of what was sent. What a UPF counts as coming in lacks what was lost."""
    lost, counted = (
        steps.total(v for s, v in values.items() if s.name == name[way])
        for name in (N3_LOST, N3_PACKETS)
    )
    sent = steps.joined(lambda a, b: a + b, lost, counted) if way == "Ul" else counted
    return steps.joined(lambda share: share.clip(0, 1000), Quantity(lost, sent, 1000).history())


async def _radio(question: Question, data: View, zone: Zone | None) -> dict[str, Series]:
    """The mean loss in the question's cells, or the zone's, in thousandths."""
    losses = dict.fromkeys(_WAYS, steps.NOTHING)
    with suppress(NothingMatches):
        cells = await Cells.read(question, data, RAN_LOSS.values(), ())
        names = {name for p in zone.places for name in (p.cell, p.tai)} if zone else None
        places = [p for p in cells.places if names is None or (p.cell or p.tai) in names]
        for way, name in RAN_LOSS.items():
            mean = steps.average(cells.series(p, name, WHOLE, steps.average) for p in places)
            losses[way] = steps.joined(lambda millionths: (millionths / 1000).clip(0, 1000), mean)
    return losses


def _ues_by_slot(question: Question, times: Steps, subject: _UeSet) -> dict[int, set[str]]:
    if question.predicted and subject.seen:
        ues = {reading.ue for reading in subject.seen}
        return dict.fromkeys(range(len(question.slots)), ues)
    return {slot: {r.ue for r in seen} for slot, seen in times.sort(subject.seen).items()}


def _experience(figures: Mapping[str, Any]) -> float | None:
    for name in ("avgE2ePktDelay", "avgPktDelay"):
        if delays := [figures[name + way] for way in _WAYS if name + way in figures]:
            return -sum(delays) / len(delays)
    return None


def _entry(
    question: Question, slot: int, row: Row, status: bool | None, ues: Collection[str], of: int
) -> _Entry:
    figures = cast(wire.ObservedRedundantTransExp, readings.stated(row, _FIGURES))
    start, duration = format_time(question.slots[slot].start), round(question.slots[slot].length)
    entry = _Entry(tsStart=start, tsDuration=duration, obsvRedTransExp=figures)
    entry |= {} if status is None else {"redTransStatus": status}
    if ues and not question.one_ue:
        entry["ueRatio"] = sampling_ratio(len(ues), max(of, 1))
        tallies.attach(question, entry, {"ueRatio": tallies.share_of(question, ues)})
    next(iter(row.values())).add_confidence(entry)
    return entry


def _ordered(question: Question, entries: Iterable[_Ranked]) -> list[_Entry]:
    by_time = _ORDER.criterion(question) == "TIME_SLOT_START"
    ranked = _ORDER.sorted(question, entries, lambda entry: entry[0] if by_time else entry[1])
    return [entry for _, _, entry in ranked[: question.requirements.get("maxObjectNbr")]]


ANALYTIC = RedundantTransmission()
