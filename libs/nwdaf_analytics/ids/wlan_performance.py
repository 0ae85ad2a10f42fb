"""WLAN performance (TS 23.288 6.11), for each SSID and for each UE that the target names.

RSSI and RTT are means over time of what UEs measured. The UEs are those with a PDU session on the
WLAN at some time in the slot, and the traffic is those sessions'. A session is in an area if its
access point was measured there, or else if its UE was there when it began.
"""

from collections import defaultdict
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any, ClassVar, TypeVar, cast

from netdata.scales import SIGNAL
from nwdaf_analytics.analytic import Analytic
from nwdaf_analytics.data import readings
from nwdaf_analytics.data.estimates import COUNT, evidence, read
from nwdaf_analytics.data.readings import DELAY, RATE, Aggregate, Reading, Row, Steps
from nwdaf_analytics.data.timelines import place_at, stays
from nwdaf_analytics.data.view import View
from nwdaf_analytics.display import columns
from nwdaf_analytics.display.defaults import UES, everywhere
from nwdaf_analytics.display.layout import LabelColumn, Layout, NumberColumn
from nwdaf_analytics.inputs.input import MEASUREMENTS, Input
from nwdaf_analytics.inputs.requirements import Measured, all_of
from nwdaf_analytics.inputs.sessions import WLAN_CHANGES, WlanChange, bssid_of
from nwdaf_analytics.inputs.traffic import USAGE, Usage
from nwdaf_analytics.inputs.ue import LOCATIONS
from nwdaf_analytics.merging import rules, tallies
from nwdaf_analytics.merging.figures import rules_of, tallies_by_slot
from nwdaf_analytics.merging.merger import Table
from nwdaf_analytics.query import Query, Question
from nwdaf_analytics.results.ordering import Ordering
from nwdaf_analytics.results.scoring import Scoring
from nwdaf_analytics.training.series import MeasurementSeries
from nwdaf_analytics.training.shared import UE_TRAFFIC
from nwdaf_analytics.values.hosts import ue_address
from nwdaf_analytics.values.places import Place
from nwdaf_analytics.values.series import StoredSeries
from nwdaf_analytics.values.units import bit_rate
from sbi_common.protocol.times import Window, format_time
from sbi_common.wire import nnwdaf_eventssubscription as wire

# MDT results (TS 37.320 5.1.1.3.3), which TS 28.552 has no names for; in dBm and milliseconds.
# Labelled with `ssid`, and where known with `bssid`, `supi`, `plmn`, `tac` and `cell`.
RSSI, RTT = "WLAN.Rssi", "WLAN.Rtt"

_TRAFFIC = ("downlink", "uplink")
_FIGURES = {
    "rssi": Aggregate(RSSI, readings.mean, SIGNAL, round),
    "rtt": Aggregate(RTT, readings.mean, DELAY, lambda value: max(round(value), 0)),
    "numberOfUes": Aggregate("presence", readings.heads, COUNT, round, counted=True),
} | {way: Aggregate(way, readings.total, RATE, counted=True, per_second=True) for way in _TRAFFIC}
_CRITERIA = {
    "TIME_SLOT_START": (),
    "NUMBER_OF_UES": ("numberOfUes",),
    "RSSI": ("rssi",),
    "RTT": ("rtt",),
    "TRAFFIC_INFO": _TRAFFIC,
}
_ORDER = Ordering("wlanReqs", "wlanOrderCriter", _CRITERIA)
_MAX_VOLUME = 2**62 - 1
_OF_RADIO = {name: figure for name, figure in _FIGURES.items() if name not in _TRAFFIC}
_AMOUNTS: Table = {f"{way}Rate": rules.Total(bit_rate) for way in _TRAFFIC} | {
    f"{way}Volume": rules.Total(lambda volume: min(round(volume), _MAX_VOLUME))
    for way in (*_TRAFFIC, "total")
}
_ENTRY: Table = {"trafficInfo": rules.Nested(_AMOUNTS), **rules.TIMED, **rules.CONFIDENT}
_SUBJECTS = rules.Each({"wlanPerTsInfos": rules.Each({**rules_of(_OF_RADIO), **_ENTRY})})

# For each SSID, or each UE.
_ByMeasure = defaultdict[str, defaultdict[str, list[Reading]]]
_Info = wire.WlanPerformanceInfo
_Entry = wire.WlanPerTsPerformanceInfo
S = TypeVar("S", wire.WlanPerSsIdPerformanceInfo, wire.WlanPerUeIdPerformanceInfo)


@dataclass(frozen=True)
class _Attachment:
    change: WlanChange
    span: Window


class WlanPerformance(Analytic[_Info]):
    event = "WLAN_PERFORMANCE"
    attribute = "wlanInfos"
    subscription_features = (20, 44, 49)
    request_features = (19, 33, 40)
    inputs = (WLAN_CHANGES, USAGE, MEASUREMENTS)
    further_inputs = (LOCATIONS,)
    outputs: ClassVar = {
        "RSSI": Measured((RSSI,), ("ssid",)),
        "RTT": Measured((RTT,), ("ssid",)),
        "number of UEs": WLAN_CHANGES,
        "traffic": all_of(WLAN_CHANGES, USAGE),
    }
    filters = frozenset({"networkArea", "wlanReqs", "temporalGranSize"})
    subsets: ClassVar = {
        "RSSI": ("rssi",),
        "RTT": ("rtt",),
        "TRAFFIC_INFO": ("trafficInfo",),
        "NUMBER_OF_UES": ("numberOfUes",),
    }
    merge_rules: ClassVar = {
        "networkArea": rules.AREA,
        "wlanPerSsidInfos": _SUBJECTS,
        "wlanPerUeIdInfos": _SUBJECTS,
    }
    scoring = Scoring(
        "ssId supi tsStart",
        {"rssi": SIGNAL, "rtt": DELAY, "numberOfUes": COUNT, "downlinkRate uplinkRate": RATE},
    )
    defaults = (everywhere(*UES, "wlanReqs"),)
    layout = Layout(
        "WLAN performance",
        LabelColumn("SSID", "ssId"),
        LabelColumn("UE", "supi"),
        columns.since("tsStart"),
        NumberColumn("RSSI", "rssi", unit="dBm"),
        columns.delay("Round trip", "rtt"),
        columns.rate("Down", "trafficInfo.downlinkRate"),
        columns.rate("Up", "trafficInfo.uplinkRate"),
        NumberColumn("UEs", "numberOfUes"),
        nesting=("wlanPerSsidInfos|wlanPerUeIdInfos", "wlanPerTsInfos"),
    )
    training_series = (
        MeasurementSeries(SIGNAL, (RSSI,)),
        MeasurementSeries(DELAY, (RTT,)),
        UE_TRAFFIC,
    )
    training_order = 14

    def check(self, query: Query) -> None:
        _ORDER.check(query)

    def inputs_for(self, query: Query) -> tuple[Input, ...]:
        return self.inputs + (self.further_inputs if query.area else ())

    async def statistics(self, question: Question, data: View) -> list[_Info]:
        times = Steps(question)
        networks: _ByMeasure = defaultdict(lambda: defaultdict(list))
        ues: _ByMeasure = defaultdict(lambda: defaultdict(list))
        for ssid, measure, reading in await _readings(question, data, times):
            networks[ssid][measure].append(reading)
            if question.target and reading.ue and measure != "presence":
                ues[reading.ue][measure].append(reading)
        per_ssid = await _listed(question, data, times, networks)
        per_ue = await _listed(question, data, times, ues)
        info: _Info = {
            "wlanPerSsidInfos": [{"ssId": id, "wlanPerTsInfos": slots} for id, slots in per_ssid],
            "wlanPerUeIdInfos": [{"supi": id, "wlanPerTsInfos": slots} for id, slots in per_ue],
        }
        info |= {"networkArea": area} if (area := question.filter.get("networkArea")) else {}
        return [_limited(question, info)] if per_ssid else []

    predictions = statistics

    def restated(self, question: Question, results: list[_Info]) -> list[_Info]:
        for info in results:
            info["wlanPerSsidInfos"] = _reordered(question, info["wlanPerSsidInfos"])
            info["wlanPerUeIdInfos"] = _reordered(question, info.get("wlanPerUeIdInfos", []))
        return [_limited(question, info) for info in results]


def _limited(query: Query, info: _Info) -> _Info:
    info["wlanPerSsidInfos"] = info["wlanPerSsidInfos"][: query.requirements.get("maxObjectNbr")]
    per_ue = info.pop("wlanPerUeIdInfos")[: query.requirements.get("maxSupiNbr")]
    return info | ({"wlanPerUeIdInfos": per_ue} if per_ue else {})


def _allowed(query: Query, ssid: str, bssid: str | None) -> bool:
    reqs = [r for r in query.filter.get("wlanReqs", ()) if r.keys() & {"ssIds", "bssIds"}]
    return not reqs or any(
        ssid in req.get("ssIds", [ssid])
        and ("bssIds" not in req or bssid in set(map(bssid_of, req["bssIds"])))
        for req in reqs
    )


def _access_point(series: StoredSeries) -> tuple[str, str | None]:
    labels = series.labels
    return labels["ssid"], bssid_of(labels["bssid"]) if "bssid" in labels else None


async def _readings(question: Question, data: View, times: Steps) -> list[tuple[str, str, Reading]]:
    """Each with its SSID and its measure."""
    stored = [
        s
        for s in await data.series([RSSI, RTT])
        if "ssid" in s.labels
        and _allowed(question, *_access_point(s))
        and question.allows_place(Place.of_labels(s.labels))
    ]
    attached = await _attachments(question, data, set(map(_access_point, stored)))
    if question.target:
        used = {(a.change.ssid, bssid) for a in attached for bssid in (a.change.bssid, None)}
        stored = [s for s in stored if "supi" in s.labels or _access_point(s) in used]
    labelled = [
        (source.labels["ssid"], source.name, reading._replace(ue=source.labels.get("supi", "")))
        for source, series in (await read(question, data, stored)).items()
        for reading in times.of_series(series)
    ]
    labelled += [
        (attachment.change.ssid, "presence", reading)
        for attachment in attached
        for reading in times.over(attachment.span, 1, attachment.change.supi)
    ]
    usages = await data.observed(USAGE, evidence(question)) if attached else []
    return [*labelled, *_traffic(attached, usages)]


async def _attachments(
    question: Question, data: View, measured: set[tuple[str, str | None]]
) -> list[_Attachment]:
    window, attached = evidence(question), []
    current: dict[tuple[str, int | None], WlanChange] = {}
    for change in await data.states(WLAN_CHANGES, window, per="session"):
        if earlier := current.pop((change.supi, change.session), None):
            attached.append(
                _Attachment(earlier, Window(max(earlier.time, window.start), change.time))
            )
        if change.joined:
            current[change.supi, change.session] = change
    attached += [
        _Attachment(last, Window(max(last.time, window.start), window.stop))
        for last in current.values()
    ]
    visits = await stays(data, window) if attached and question.area else {}
    return [
        a
        for a in attached
        if _allowed(question, *(point := (a.change.ssid, a.change.bssid)))
        and (
            point in measured
            or question.allows_place(place_at(visits.get(a.change.supi, []), a.span.start))
        )
    ]


def _traffic(
    attached: list[_Attachment], usages: list[Usage]
) -> Iterator[tuple[str, str, Reading]]:
    by_ue = defaultdict(list)
    for attachment in attached:
        by_ue[attachment.change.supi].append(attachment)
    for usage in usages:
        address = usage.address and ue_address(usage.address)
        for attachment in by_ue.get(usage.supi, ()):
            if attachment.span.holds(usage.time) and attachment.change.address in (None, address):
                for way, volume in zip(_TRAFFIC, (usage.downlink, usage.uplink), strict=True):
                    if volume is not None:
                        yield attachment.change.ssid, way, Reading(usage.time, volume, usage.supi)
                break


async def _listed(
    question: Question, data: View, times: Steps, subjects: Mapping[str, readings.Readings]
) -> list[tuple[str, list[_Entry]]]:
    """Each one's time slots in order, and they themselves in the order of their first."""
    criteria, names = _CRITERIA[_ORDER.criterion(question)], sorted(subjects)

    def key(item: tuple[int, Row]) -> float | None:
        values = [item[1][name].value for name in criteria if name in item[1]]
        return sum(values) if values else None if criteria else item[0]

    tables, ranked = await times.tabulate(data, [subjects[n] for n in names], _FIGURES), []
    for name, table in zip(names, tables, strict=True):
        rows = _ORDER.sorted(question, table.items(), key)
        tallied = tallies_by_slot(question, times, subjects[name], table, _OF_RADIO)
        entries = [
            tallies.attach(question, entry, tallied[slot])
            for slot, row in rows
            if (entry := _entry(question, question.slots[slot], row))
        ]
        if entries:
            ranked.append((key(rows[0]), (name, entries)))
    return [info for _, info in _ORDER.sorted(question, ranked, lambda pair: pair[0])]


def _reordered(question: Question, infos: list[S]) -> list[S]:
    """As `_listed` has them, from what the entries state."""
    criteria = _CRITERIA[_ORDER.criterion(question)]

    def key(entry: Mapping[str, Any]) -> float | None:
        rates = entry.get("trafficInfo", {})
        stated = (entry.get(name, rates.get(f"{name}Rate")) for name in criteria)
        values = [rules.number(value) for value in stated if value is not None]
        return sum(values) if values else None if criteria else question.slot_at(entry["tsStart"])

    ordered = [
        info | {"wlanPerTsInfos": _ORDER.sorted(question, info["wlanPerTsInfos"], key)}
        for info in sorted(infos, key=lambda info: str(info.get("ssId", info.get("supi"))))
    ]
    return _ORDER.sorted(question, ordered, lambda info: key(info["wlanPerTsInfos"][0]))


def _entry(question: Question, slot: Window, row: Row) -> _Entry | None:
    radio = readings.stated({name: row[name] for name in row if name in _OF_RADIO}, _FIGURES)
    rates = {way: row[way].value for way in _TRAFFIC if way in row}
    if not (asked := readings.asked_for(question, [*radio, *(["trafficInfo"] if rates else [])])):
        return None
    entry = _Entry(tsStart=format_time(slot.start), tsDuration=round(slot.length))
    entry |= cast(_Entry, radio)
    (row.get(asked[0]) or row[next(iter(rates))]).add_confidence(entry)
    volumes = {way: min(round(rate * slot.length), _MAX_VOLUME) for way, rate in rates.items()}
    traffic: wire.TrafficInformation = (
        {"totalVolume": sum(volumes.values())} if len(rates) > 1 else {}
    )
    if "uplink" in rates:
        traffic |= {"uplinkVolume": volumes["uplink"], "uplinkRate": bit_rate(8 * rates["uplink"])}
    if "downlink" in rates:
        traffic["downlinkVolume"] = volumes["downlink"]
        traffic["downlinkRate"] = bit_rate(8 * rates["downlink"])
    return entry | ({"trafficInfo": traffic} if traffic else {})


ANALYTIC = WlanPerformance()
