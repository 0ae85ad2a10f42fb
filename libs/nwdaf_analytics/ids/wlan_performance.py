"""WLAN performance (TS 23.288 6.11), for each SSID and for each UE that the target names.

RSSI and RTT are means over time of what UEs measured. The UEs are those with a PDU session on the
WLAN at some time in the slot, and the traffic is those sessions'. A session is in an area if its
access point was measured there, or else if its UE was there when it began.
"""

from collections import defaultdict
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import ClassVar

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
from nwdaf_analytics.merging import rules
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
from sbi_common.protocol.codec import Json
from sbi_common.protocol.times import Window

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
# Each list of a result, and what limits it.
_LISTS = {"wlanPerSsidInfos": "maxObjectNbr", "wlanPerUeIdInfos": "maxSupiNbr"}

# For each SSID, or each UE.
_ByMeasure = defaultdict[str, defaultdict[str, list[Reading]]]


@dataclass(frozen=True)
class _Attachment:
    change: WlanChange
    span: Window


class WlanPerformance(Analytic):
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

    def check(self, query: Query) -> None:
        _ORDER.check(query)

    def inputs_for(self, query: Query) -> tuple[Input, ...]:
        return self.inputs + (self.further_inputs if query.area else ())

    async def statistics(self, question: Question, data: View) -> list[Json]:
        times = Steps(question)
        networks: _ByMeasure = defaultdict(lambda: defaultdict(list))
        ues: _ByMeasure = defaultdict(lambda: defaultdict(list))
        for ssid, measure, reading in await _readings(question, data, times):
            networks[ssid][measure].append(reading)
            if question.target and reading.ue and measure != "presence":
                ues[reading.ue][measure].append(reading)
        per_ssid = await _listed(question, data, times, "ssId", networks)
        per_ue = await _listed(question, data, times, "supi", ues)
        info = {
            "networkArea": question.filter.get("networkArea"),
            "wlanPerSsidInfos": per_ssid[: question.requirements.get("maxObjectNbr")],
            "wlanPerUeIdInfos": per_ue[: question.requirements.get("maxSupiNbr")],
        }
        return [{name: value for name, value in info.items() if value}] if per_ssid else []

    predictions = statistics
    training_series = (
        MeasurementSeries(SIGNAL, (RSSI,)),
        MeasurementSeries(DELAY, (RTT,)),
        UE_TRAFFIC,
    )
    training_order = 14

    def merging(self, query: Query) -> Table:
        return {"networkArea": rules.AREA, **dict.fromkeys(_LISTS, _SUBJECTS)}

    def restated(self, question: Question, results: list[Json]) -> list[Json]:
        return [
            info
            | {
                name: _reordered(question, info[name])[: question.requirements.get(limit)]
                for name, limit in _LISTS.items()
                if name in info
            }
            for info in results
        ]


def _networks(query: Query) -> list[Json]:
    return [w for w in query.filter.get("wlanReqs", ()) if w.keys() & {"ssIds", "bssIds"}]


def _allowed(query: Query, ssid: str, bssid: str | None) -> bool:
    wishes = _networks(query)
    return not wishes or any(
        ssid in wish.get("ssIds", [ssid])
        and ("bssIds" not in wish or bssid in set(map(bssid_of, wish["bssIds"])))
        for wish in wishes
    )


def _access_point(series: StoredSeries) -> tuple[str, str | None]:
    labels = series.labels
    return labels["ssid"], bssid_of(labels["bssid"]) if "bssid" in labels else None


async def _readings(question: Question, data: View, times: Steps) -> list[tuple[str, str, Reading]]:
    """Each with its SSID and its measure."""
    stored = [
        each
        for each in await data.series([RSSI, RTT])
        if "ssid" in each.labels
        and _allowed(question, *_access_point(each))
        and question.allows_place(Place.of_labels(each.labels))
    ]
    attached = await _attachments(question, data, set(map(_access_point, stored)))
    if question.target:
        used = {(a.change.ssid, bssid) for a in attached for bssid in (a.change.bssid, None)}
        stored = [s for s in stored if "supi" in s.labels or _access_point(s) in used]
    found = [
        (each.labels["ssid"], each.name, reading._replace(ue=each.labels.get("supi", "")))
        for each, series in (await read(question, data, stored)).items()
        for reading in times.of_series(series)
    ]
    found += [
        (each.change.ssid, "presence", reading)
        for each in attached
        for reading in times.over(each.span, 1, each.change.supi)
    ]
    usages = await data.observed(USAGE, evidence(question)) if attached else []
    return [*found, *_traffic(attached, usages)]


async def _attachments(
    question: Question, data: View, measured: set[tuple[str, str | None]]
) -> list[_Attachment]:
    window, found = evidence(question), []
    current: dict[tuple[str, int | None], WlanChange] = {}
    for change in await data.states(WLAN_CHANGES, window, per="session"):
        if earlier := current.pop((change.supi, change.session), None):
            found.append(_Attachment(earlier, Window(max(earlier.time, window.start), change.time)))
        if change.joined:
            current[change.supi, change.session] = change
    found += [
        _Attachment(each, Window(max(each.time, window.start), window.stop))
        for each in current.values()
    ]
    visits = await stays(data, window) if found and question.area else {}
    return [
        each
        for each in found
        if _allowed(question, *(point := (each.change.ssid, each.change.bssid)))
        and (
            point in measured
            or question.allows_place(place_at(visits.get(each.change.supi, []), each.span.start))
        )
    ]


def _traffic(
    attached: list[_Attachment], usages: list[Usage]
) -> Iterator[tuple[str, str, Reading]]:
    by_ue = defaultdict(list)
    for each in attached:
        by_ue[each.change.supi].append(each)
    for usage in usages:
        address = usage.address and ue_address(usage.address)
        for each in by_ue.get(usage.supi, ()):
            if each.span.holds(usage.time) and each.change.address in (None, address):
                for way, volume in zip(_TRAFFIC, (usage.downlink, usage.uplink), strict=True):
                    if volume is not None:
                        yield each.change.ssid, way, Reading(usage.time, volume, usage.supi)
                break


async def _listed(
    question: Question,
    data: View,
    times: Steps,
    attribute: str,
    subjects: Mapping[str, readings.Readings],
) -> list[Json]:
    """Each one's time slots in order, and they themselves in the order of their first."""
    criteria, names = _CRITERIA[_ORDER.criterion(question)], sorted(subjects)

    def key(item: tuple[int, Row]) -> float | None:
        values = [item[1][name].value for name in criteria if name in item[1]]
        return sum(values) if values else None if criteria else item[0]

    tables, found = await times.tabulate(data, [subjects[n] for n in names], _FIGURES), []
    for name, table in zip(names, tables, strict=True):
        rows = _ORDER.sorted(question, table.items(), key)
        tallied = tallies_by_slot(question, times, subjects[name], table, _OF_RADIO)
        entries = [
            entry | tallied[slot]
            for slot, row in rows
            if (entry := _entry(question, question.slots[slot], row))
        ]
        if entries:
            found.append((key(rows[0]), {attribute: name, "wlanPerTsInfos": entries}))
    return [info for _, info in _ORDER.sorted(question, found, lambda pair: pair[0])]


def _reordered(question: Question, infos: list[Json]) -> list[Json]:
    """As `_listed` has them, from what the entries state."""
    criteria = _CRITERIA[_ORDER.criterion(question)]

    def key(entry: Json) -> float | None:
        rates = entry.get("trafficInfo", {})
        stated = (entry.get(name, rates.get(f"{name}Rate")) for name in criteria)
        values = [rules.number(value) for value in stated if value is not None]
        return sum(values) if values else None if criteria else question.slot_at(entry["tsStart"])

    ordered = [
        info | {"wlanPerTsInfos": _ORDER.sorted(question, info["wlanPerTsInfos"], key)}
        for info in sorted(infos, key=lambda info: str(info.get("ssId", info.get("supi"))))
    ]
    return _ORDER.sorted(question, ordered, lambda info: key(info["wlanPerTsInfos"][0]))


def _entry(question: Question, slot: Window, row: Row) -> Json | None:
    entry = readings.stated({n: e for n, e in row.items() if n not in _TRAFFIC}, _FIGURES)
    if rates := {way: row[way].value for way in _TRAFFIC if way in row}:
        volumes = {f"{w}Volume": min(round(r * slot.length), _MAX_VOLUME) for w, r in rates.items()}
        entry["trafficInfo"] = volumes | {f"{w}Rate": bit_rate(8 * r) for w, r in rates.items()}
        entry["trafficInfo"] |= {"totalVolume": sum(volumes.values())} if len(rates) > 1 else {}
    if not (asked := readings.asked_for(question, entry)):
        return None
    leading = row.get(asked[0]) or row[next(iter(rates))]
    return readings.slot_to_wire(slot) | entry | leading.confidence_to_wire()


ANALYTIC = WlanPerformance()
