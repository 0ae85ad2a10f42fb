"""User data congestion (TS 23.288 6.8): a level from 0 to 100 for each plane, and top applications.

In the user plane a cell's level is the percent of its resource blocks in use in the busier
direction, and an area's is the mean of its cells. In the control plane it is the percent of RRC
connection attempts that failed. Applications are ranked by the bytes of all UEs in the area; they
are predicted to be those of the same period a day earlier, or else of the latest one.
"""

from bisect import bisect_right
from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping
from typing import ClassVar, Literal

from nwdaf_analytics.analytic import Analytic, Level
from nwdaf_analytics.data import steps
from nwdaf_analytics.data.cells import (
    PRB_USAGE,
    PRBS,
    Cells,
    Subcounters,
    Zone,
    check_granularity,
    prb_usage,
    zones,
)
from nwdaf_analytics.data.estimates import PERCENT, Quantity, estimates
from nwdaf_analytics.data.timelines import stays
from nwdaf_analytics.data.view import View
from nwdaf_analytics.display import columns, spelling
from nwdaf_analytics.display.defaults import UES, everywhere
from nwdaf_analytics.display.layout import Column, LabelColumn, Layout, NumberColumn
from nwdaf_analytics.inputs.input import MEASUREMENTS, Input
from nwdaf_analytics.inputs.requirements import PLACE_LABELS, Requirement, all_of, of_cells
from nwdaf_analytics.inputs.traffic import USAGE, Usage
from nwdaf_analytics.inputs.ue import LOCATIONS
from nwdaf_analytics.merging import rules, tallies
from nwdaf_analytics.merging.figures import tally_of
from nwdaf_analytics.merging.merger import Table
from nwdaf_analytics.merging.tallies import Tally
from nwdaf_analytics.query import Query, Question
from nwdaf_analytics.results.scoring import Scoring
from nwdaf_analytics.training.series import MeasurementSeries
from nwdaf_analytics.training.shared import RADIO_RESOURCES
from nwdaf_analytics.values.checks import ORDERS, check_positive
from nwdaf_analytics.values.identifiers import snssai_of
from nwdaf_analytics.values.percent import percent
from nwdaf_analytics.values.period import window_to_wire
from sbi_common.protocol.codec import Json
from sbi_common.protocol.problems import invalid, refuse
from sbi_common.protocol.times import Window
from sbi_common.wire import nnwdaf_eventssubscription as wire

# Successes and attempts.
CONNECTIONS = ("RRC.ConnEstabSucc", "RRC.ConnEstabAtt")

_USER, _CONTROL = "USER_PLANE", "CONTROL_PLANE"
_TOP_APPS = "top applications"
_BY_TIME, _BY_LEVEL = "APPLICABLE_TIME_WINDOW", "NETWORK_STATUS_INDICATION"
_List = Literal["topAppListUl", "topAppListDl"]
# For each list of applications: its subset, and the attribute that limits it.
_LISTS: dict[_List, tuple[str, str]] = {
    "topAppListUl": ("LIST_OF_TOP_APP_UL", "maxTopAppUlNbr"),
    "topAppListDl": ("LIST_OF_TOP_APP_DL", "maxTopAppDlNbr"),
}
_Info = wire.UserDataCongestionInfo
_TOP, _ALL = 10, 10_000
_DAY, _RECENT = 86400, 300
_APPLICATIONS = rules.Each(
    {"ratio": rules.SHARE, "ipTrafficFilter": rules.Nested({"flowId": rules.FIRST})}
)
_CONGESTION: Table = {
    "timeIntev": rules.SLOT,
    "nsi": rules.Nested({"congLevel": rules.Mean(percent)}),
    **dict.fromkeys(_LISTS, _APPLICATIONS),
    **rules.CONFIDENT,
}


class UserDataCongestion(Analytic[_Info]):
    event = "USER_DATA_CONGESTION"
    attribute = "userDataCongInfos"
    subscription_features = (6, 12, 30)
    request_features = (7, 11, 24)
    inputs = (MEASUREMENTS,)
    further_inputs = (LOCATIONS, USAGE)
    outputs: ClassVar = {
        _USER: prb_usage(PLACE_LABELS),
        _CONTROL: all_of(*map(of_cells, CONNECTIONS)),
        _TOP_APPS: all_of(prb_usage(PLACE_LABELS), USAGE, LOCATIONS),
    }
    empty_means_normal = True
    thresholds = frozenset({"congThresholds"})
    filters = thresholds | {
        "networkArea", "snssais", "matchingDir", "temporalGranSize", "maxTopAppUlNbr",
        "maxTopAppDlNbr", "userDataConOrderCri", "userDataConReqs",
    }  # fmt: skip
    targets = frozenset({"anyUe", "supis", "gpsis"})
    subsets: ClassVar = {subset: (name,) for name, (subset, _) in _LISTS.items()}
    present = 0
    about_area = True
    merge_rules: ClassVar = {"networkArea": rules.AREA, "congestionInfo": rules.Nested(_CONGESTION)}
    local_filters = frozenset({"userDataConOrderCri", "userDataConReqs"})
    scoring = Scoring("networkArea snssai congType timeIntev", {"congLevel": PERCENT})
    defaults = (everywhere(*UES),)
    layout = Layout(
        "User data congestion",
        LabelColumn("Plane", "congType", spelling.words),
        columns.area("networkArea"),
        columns.SLICE,
        columns.since("timeIntev.startTime"),
        NumberColumn("Level", "nsi.congLevel", tolerance=5),
        Column("Most downlink", "topAppListDl", spelling.applications),
        Column("Most uplink", "topAppListUl", spelling.applications),
        nesting=("congestionInfo",),
    )

    def check(self, query: Query) -> None:
        check_granularity(query)
        at, others = f"{query.at}/congThresholds", wire.ThresholdLevel.__annotations__.keys()
        for index, threshold in enumerate(query.filter.get("congThresholds", ())):
            refuse(threshold, others - {"congLevel"}, f"{at}/{index}", "is not about congestion")
            if not 0 <= threshold.get("congLevel", -1) <= 100:
                raise invalid(f"{at}/{index}/congLevel", "should be from 0 to 100")
        check_positive(query.filter, query.at, (limit for _, limit in _LISTS.values()))
        _order(query)

    def inputs_for(self, query: Query) -> tuple[Input, ...]:
        if _limits(query):
            return (*self.inputs, LOCATIONS, USAGE)
        return (*self.inputs, LOCATIONS) if query.target else self.inputs

    def outputs_for(self, query: Query) -> Mapping[str, Requirement]:
        names = [_USER, _CONTROL, *([_TOP_APPS] if _limits(query) else [])]
        return {name: self.outputs[name] for name in names}

    def filter_inputs(self, query: Query) -> tuple[Input, ...]:
        return (LOCATIONS,) if query.target else ()

    async def statistics(self, question: Question, data: View) -> list[_Info]:
        cells = await Cells.read(question, data, PRBS, CONNECTIONS)
        if not cells.places:
            return []
        (zone,) = zones(question, cells.places)
        slices: list[str | None] = [*question.slices] or [None]
        subjects = [(slice, plane) for slice in slices for plane in (_USER, _CONTROL)]
        quantities = [
            _congestion(cells, zone, Subcounters(slice), plane) for slice, plane in subjects
        ]
        rows = await estimates(question, data, quantities, question.slots, PERCENT)
        traffic = await _traffic(question, data, zone) if _limits(question) else {}
        results: list[_Info] = []
        for index, (slot, row) in enumerate(zip(question.slots, rows, strict=True)):
            for (slice, plane), of, estimate in zip(subjects, quantities, row, strict=True):
                if not estimate:
                    continue
                info: wire.CongestionInfo = {
                    "congType": plane,
                    "timeIntev": window_to_wire(slot),
                    "nsi": {"congLevel": percent(estimate.value)},
                }
                estimate.add_confidence(info)
                if question.tallied:
                    tally = tally_of(question, of, slot, estimate.value)
                    tallies.attach(question, info["nsi"], {"congLevel": tally})
                if plane == _USER:
                    usages = [u for u in traffic.get(index, ()) if slice in (None, u.slice)]
                    for name in _limits(question):
                        if top := _top(question, data, usages, name, f"{name} {index} {slice}"):
                            info[name] = top
                results.append({"networkArea": zone.area, "congestionInfo": info})
                results[-1] |= {"snssai": snssai_of(slice)} if slice else {}
        return _ordered(question, results)

    predictions = statistics
    training_series = (
        *RADIO_RESOURCES,
        MeasurementSeries(PERCENT, CONNECTIONS[:1], of=CONNECTIONS[1]),
    )
    training_order = 9

    def filter_of_parts(self, query: Query) -> Json:
        """An application that is at the top nowhere may be so in all."""
        return super().filter_of_parts(query) | {_LISTS[name][1]: _ALL for name in _limits(query)}

    def restated(self, question: Question, results: list[_Info]) -> list[_Info]:
        for info in (result["congestionInfo"] for result in results):
            for name, limit in _limits(question).items():
                if name in info:
                    top = sorted(info[name], key=lambda app: -app.get("ratio", 0))[:limit]
                    info[name] = _numbered(top)
        results.sort(key=lambda result: question.slot_at(result["congestionInfo"]["timeIntev"]))
        return _ordered(question, results)

    def levels(self, query: Query, results: list[_Info]) -> Iterator[Level]:
        """Of the time slots the most congested, since slots move with the clock."""
        worst: defaultdict[str, int] = defaultdict(int)
        for result in results:
            key = f"{result['congestionInfo']['congType']} {result.get('snssai', '')}"
            worst[key] = max(worst[key], _level(result))
        for threshold in query.filter["congThresholds"]:
            yield from (Level(key, level, threshold["congLevel"]) for key, level in worst.items())


def _ordered(query: Query, by_time: list[_Info]) -> list[_Info]:
    criterion, descending = _order(query)
    if criterion == _BY_LEVEL:
        return sorted(by_time, key=_level, reverse=descending)
    return by_time[::-1] if descending else by_time


def _level(result: _Info) -> int:
    return result["congestionInfo"]["nsi"]["congLevel"]


def _congestion(cells: Cells, zone: Zone, part: Subcounters, plane: str) -> Quantity:
    if plane == _USER:
        usages = ([cells.usage(place, way, part) for way in PRB_USAGE] for place in zone.places)
        return Quantity.average(map(steps.highest, usages))
    successes = cells.ratio(zone, [CONNECTIONS], 100, part)
    attempts = successes.per or steps.NOTHING
    return Quantity(
        steps.joined(lambda all, good: all - good, attempts, successes.series), attempts, 100
    )


def _order(query: Query) -> tuple[str, bool]:
    """The criterion, and whether it descends: by default levels do, and times do not."""
    name = "userDataConReqs" if "userDataConReqs" in query.filter else "userDataConOrderCri"
    first, *more = query.filter.get("userDataConReqs", [{}])
    criterion = first.get("orderCriterion", query.filter.get("userDataConOrderCri", _BY_TIME))
    if more or criterion not in (_BY_TIME, _BY_LEVEL):
        raise invalid(f"{query.at}/{name}", f"should ask for one of {_BY_TIME} and {_BY_LEVEL}")
    if first.get("orderDirection", "ASCENDING") not in ORDERS:
        raise invalid(f"{query.at}/{name}/0/orderDirection", "should be ASCENDING or DESCENDING")
    matching = query.filter.get("matchingDir") if name in query.filter else None
    direction = first.get("orderDirection", matching)
    return (
        criterion,
        direction != "ASCENDING" if criterion == _BY_LEVEL else direction == "DESCENDING",
    )


def _limits(query: Query) -> dict[_List, int]:
    """The lists of applications that were asked for, by subset or by length."""
    return {
        name: query.filter.get(limit, _TOP)
        for name, (subset, limit) in _LISTS.items()
        if limit in query.filter or query.lists(subset)
    }


async def _traffic(question: Question, data: View, zone: Zone) -> dict[int, list[Usage]]:
    """The usage in the zone, by the index of its slot."""
    now, window = question.now, question.window
    recent = Window(window.stop - _RECENT, window.stop)
    sources = [window if window.length else recent]
    if question.predicted:
        length = min(max(window.length, _RECENT), _DAY)
        start = window.start - _DAY * ((window.start + length - now) // _DAY + 1)
        sources = [Window(start, start + length), Window(now - length, now)]
    everyone, names = data.of_all_ues(), {place.cell or place.tai for place in zone.places}
    for source in sources:
        if not (usages := await everyone.observed(USAGE, source)):
            continue
        whereabouts, by_slot = await stays(everyone, source), defaultdict(list)
        for usage in usages:
            visits = whereabouts.get(usage.supi, [])
            index = bisect_right(visits, usage.time, key=lambda stay: stay.span.start) - 1
            if index < 0 or visits[index].span.stop <= usage.time:
                continue
            place = visits[index].place
            if names & {place.cell, place.tai} if question.target else question.allows_place(place):
                share = (usage.time - source.start) / source.length
                by_slot[int(share * len(question.slots) + 1e-9)].append(usage)
        return by_slot
    return {}


def _top(
    query: Query, data: View, usages: list[Usage], name: _List, whole: str
) -> list[wire.TopApplication]:
    volumes = Counter[tuple[str | None, str | None]]()
    for usage in usages:
        volume = usage.uplink if name == "topAppListUl" else usage.downlink
        volumes[usage.app, None if usage.app else usage.flow] += round(volume or 0)
    total, listed = volumes.total(), []
    del volumes[None, None]
    tallies.note_whole(query, data.usage, whole, total)
    for (app, flow), volume in (+volumes).most_common(_limits(query)[name]):
        top: wire.TopApplication = {"appId": app} if app else {}
        top |= {"ipTrafficFilter": {"flowId": 0, "flowDescriptions": [flow]}} if flow else {}
        top |= {"ratio": share} if (share := percent(100 * volume / total)) else {}
        listed.append(tallies.attach(query, top, {"ratio": Tally(amount=volume, whole=whole)}))
    return _numbered(listed)


def _numbered(applications: list[wire.TopApplication]) -> list[wire.TopApplication]:
    """A flow's ID is its place in the list."""
    for id, application in enumerate(applications, 1):
        if "ipTrafficFilter" in application:
            application["ipTrafficFilter"]["flowId"] = id
    return applications


ANALYTIC = UserDataCongestion()
