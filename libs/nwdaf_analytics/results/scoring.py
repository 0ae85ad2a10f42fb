"""What a prediction claims, and whether the statistics of the same period bear it out.

Of each thing that a result is about, one figure is scored: the one that its confidence speaks of,
by the same tolerance. A claim that the statistics say nothing of is neither right nor wrong.
"""

from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from hashlib import blake2b
from typing import Any, NamedTuple

from netdata import scales
from netdata.confidence import Tolerance
from nwdaf_analytics.ids import ue_mobility
from nwdaf_analytics.ids.dispersion import ledger
from nwdaf_analytics.query import Query, Question
from nwdaf_analytics.values.nfs import stored_id
from nwdaf_analytics.values.units import quantity
from sbi_common.protocol.codec import Json, canonical

_PERCENT, _COUNT, _RATE = scales.PERCENT.tolerance, scales.COUNT.tolerance, scales.RATE.tolerance
_DELAY, _LOSS = scales.DELAY.tolerance, scales.LOSS.tolerance
_CENTIMETRES = Tolerance(100 * scales.METRES.tolerance.absolute, scales.METRES.tolerance.relative)
# Of one UE's place. It is right for the share of the time that the UE was there.
_PRESENCE = "presence"


class PredictedValue(NamedTuple):
    """Its names are digests, so that what is stored names no UE."""

    name: str
    # The name of what it is listed in.
    within: str
    value: float
    # How far the truth may be from the value; None for a presence.
    margin: float | None


class Score(NamedTuple):
    correct: float
    total: int


@dataclass(frozen=True)
class Scoring:
    # The attributes, at any depth, that say what a figure is about.
    about: str
    # In order: of those that stand together in a prediction, the first is scored.
    figures: Mapping[str, Tolerance]
    # For objects whose figure is not simply an attribute.
    restated: Callable[[Json], Json] = lambda members: members
    # Whether a figure that is missing from a list of shares is zero.
    of_shares: bool = False

    def claims(self, question: Question, results: list[Json]) -> list[PredictedValue]:
        if self.of_shares and question.one_ue:
            results = [_likeliest(result) for result in results]
        return _unambiguous(self._read(results, b"", b"", leading=True))

    def score(self, claims: Sequence[PredictedValue], statistics: list[Json]) -> Score:
        found = _unambiguous(self._read(statistics, b"", b"", leading=False))
        truths, lists = {each.name: each.value for each in found}, {each.within for each in found}
        marks = [
            _mark(claim, truths.get(claim.name, 0))
            for claim in claims
            if claim.name in truths or (self.of_shares and claim.within in lists)
        ]
        return Score(sum(marks), len(marks))

    def _read(
        self, value: Any, path: bytes, outer: bytes, leading: bool
    ) -> Iterator[PredictedValue]:
        if isinstance(value, list):
            for item in value:
                yield from self._read(item, path, outer, leading)
        if not isinstance(value, dict):
            return
        members, about = self.restated(value), self.about.split()
        path += canonical([members.get(name) for name in about])
        for name in (name for name in self.figures if name in members):
            number = quantity(members[name]) if isinstance(members[name], str) else members[name]
            own = self.figures[name]
            margin = max(own.absolute, own.relative * abs(number))
            yield PredictedValue(
                _digest(path + name.encode()),
                _digest(outer),
                number,
                None if _PRESENCE in members else margin,
            )
            if leading:
                return
        for name in members.keys() - about:
            yield from self._read(members[name], path + name.encode(), path, leading)


def _mark(claim: PredictedValue, truth: float) -> float:
    if claim.margin is None:
        return truth / 100
    return float(abs(truth - claim.value) <= claim.margin)


def _digest(path: bytes) -> str:
    return blake2b(path, digest_size=8).hexdigest()


def _unambiguous(claims: Iterable[PredictedValue]) -> list[PredictedValue]:
    by_name = defaultdict(set)
    for claim in claims:
        by_name[claim.name].add(claim)
    return [own.pop() for own in by_name.values() if len(own) == 1]


def _likeliest(slot: Json) -> Json:
    return slot | {"locInfos": [slot["locInfos"][0] | {"ratio": 100, _PRESENCE: True}]}


def _performance(members: Json) -> Json:
    number = members.get("relativeRatio", members.get("absoluteNum"))
    name = "ues" if members.get("nwPerfType") == "NUM_OF_UE" else "share"
    return members if number is None else members | {name: number}


def _across_restarts(members: Json) -> Json:
    id = members.get("nfInstanceId")
    return members | {"nfInstanceId": stored_id(id)} if id else members


def _opinion(members: Json) -> Json:
    """On the scale of 1 to 5, which the tolerance is stated for."""
    if "mos" not in members:
        return members
    low, high = members.get("lowerRange", 1), members.get("upperRange", 5)
    return {"mos": 1 + 4 * (members["mos"] - low) / (high - low)}


def _kpi(members: Json) -> Json:
    """The wire shows only which threshold a KPI has met, and the result carries its value."""
    carried = getattr(members, "__dict__", {})
    return members | {carried["kpi"]: carried["value"]} if "kpi" in carried else members


def _each(names: str, tolerance: Tolerance) -> dict[str, Tolerance]:
    return dict.fromkeys(names.split(), tolerance)


# UE_COMMUNICATION and ABNORMAL_BEHAVIOUR have no rule: their statistics group what happened in
# another way than their predictions do, so no result of one stands for a result of the other.
RULES = {
    "NF_LOAD": Scoring(
        "nfInstanceId snssai",
        _each(
            "nfLoadLevelAverage nfLoadLevelpeak nfCpuUsage nfMemoryUsage nfStorageUsage", _PERCENT
        ),
        _across_restarts,
    ),
    "SLICE_LOAD_LEVEL": Scoring("snssais", {"loadLevelInformation": _PERCENT}),
    "NSI_LOAD_LEVEL": Scoring("snssai nsiId", {"loadLevelInformation": _PERCENT}),
    "NETWORK_PERFORMANCE": Scoring(
        "networkArea nwPerfType rscUsgReq anaPeriod",
        {"ues": _COUNT, "share": _PERCENT},
        _performance,
    ),
    "UE_MOBILITY": Scoring("ts loc", {"ratio": Tolerance(ue_mobility.TOLERANCE)}, of_shares=True),
    "SERVICE_EXPERIENCE": Scoring(
        "appId snssai nsiId dnn dnai appServerInst ratFreq pduSesInfo",
        {"mos": scales.SCORE.tolerance},
        _opinion,
    ),
    "USER_DATA_CONGESTION": Scoring(
        "networkArea snssai congType timeIntev", {"congLevel": _PERCENT}
    ),
    "QOS_SUSTAINABILITY": Scoring(
        "areaInfo snssai startTs",
        {"throughput": _RATE, "daily": Tolerance(24, 0.2), "ratio": scales.FAILURES.tolerance},
        _kpi,
    ),
    "DN_PERFORMANCE": Scoring(
        "appId dnn snssai appServerInsAddr dnai spatialValidCon temporalValidCon",
        {"avgTrafficRate": _RATE, "avePacketDelay": _DELAY, "avgPacketLossRate": _LOSS}
        | {"maxTrafficRate": _RATE, "maxPacketDelay": _DELAY, "maxPacketLossRate": _LOSS}
        | {"aggTrafficRate": _RATE, "minTrafficRate": _RATE, "numOfUe": _COUNT},
    ),
    "DISPERSION": Scoring("tsStart disperType ueLoc snssai", {"disperAmount": ledger.TOLERANCE}),
    "RED_TRANS_EXP": Scoring(
        "dnn tsStart redTransStatus",
        _each("avgE2ePktDelayDl avgE2ePktDelayUl avgPktDelayDl avgPktDelayUl", _DELAY)
        | _each("avgE2ePktLossRateDl avgE2ePktLossRateUl avgPktDropRateDl avgPktDropRateUl", _LOSS),
    ),
    "WLAN_PERFORMANCE": Scoring(
        "ssId supi tsStart",
        {"rssi": scales.SIGNAL.tolerance, "rtt": _DELAY, "numberOfUes": _COUNT}
        | _each("downlinkRate uplinkRate", _RATE),
    ),
    "E2E_DATA_VOL_TRANS_TIME": Scoring(
        "supi appId uplinkVolume downlinkVolume",
        _each("avgTransTimeDl avgTransTimeUl", scales.MILLISECONDS.tolerance),
    ),
    "MOVEMENT_BEHAVIOUR": Scoring(
        "tsStart speedThr direction", {"numOfUe": _COUNT, "avrSpeed": scales.SPEED.tolerance}
    ),
    "LOC_ACCURACY": Scoring("posMethod", {"locAcc": _PERCENT}),
    "RELATIVE_PROXIMITY": Scoring("tsStart supis", {"ueDistance": _CENTIMETRES}),
}


def rule_for(query: Query) -> Scoring | None:
    """None also for a UE's stays one by one, whose time slots are themselves predicted."""
    traced = any("ueLocOrderInd" in each for each in query.filter.get("ueMobilityReqs", ()))
    return None if traced else RULES.get(query.analytic.event)
