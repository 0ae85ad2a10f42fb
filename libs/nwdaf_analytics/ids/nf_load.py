"""NF load (TS 23.288 6.5): each NF's status, resource usage and load, weighted by time.

An area's part of an AMF's load is that load times the share of the AMF's UEs that are in the area.
It is predicted from its own past, unless applications have announced UEs that come or go: then it
is the predicted load times the share that those will make. A UPF that gives no load has its traffic
as a part of `upf_capacity`.
"""

from collections import defaultdict
from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass, replace
from operator import mul
from typing import ClassVar, Final, Literal

from pydantic import Field

from netdata.series import Statistic
from nwdaf_analytics.analytic import Analytic, Level
from nwdaf_analytics.data import nf_usage, steps
from nwdaf_analytics.data.estimates import PERCENT, Estimate, Quantity, estimates, evidence, read
from nwdaf_analytics.data.readings import asked_for
from nwdaf_analytics.data.serving import serves_any, tracking_areas
from nwdaf_analytics.data.timelines import Stay, flat, stays
from nwdaf_analytics.data.view import NothingMatches, View
from nwdaf_analytics.display import columns, spelling
from nwdaf_analytics.display.layout import Column, LabelColumn, Layout
from nwdaf_analytics.inputs.applications import ARRIVALS
from nwdaf_analytics.inputs.input import MEASUREMENTS, NF_PROFILES, Input
from nwdaf_analytics.inputs.profiles import REGISTERED, UNDISCOVERABLE, UNREGISTERED, is_up
from nwdaf_analytics.inputs.requirements import Measured, all_of
from nwdaf_analytics.inputs.traffic import USAGE
from nwdaf_analytics.inputs.ue import LOCATIONS, REGISTRATIONS, SESSION_CHANGES
from nwdaf_analytics.merging import rules, tallies
from nwdaf_analytics.merging.tallies import Tally
from nwdaf_analytics.query import Query, Question
from nwdaf_analytics.results.scoring import Scoring
from nwdaf_analytics.training.series import ProfileLoad
from nwdaf_analytics.training.shared import NF_RESOURCES
from nwdaf_analytics.values.identifiers import snssai_of
from nwdaf_analytics.values.nfs import Nf
from nwdaf_analytics.values.percent import percent, shares
from nwdaf_analytics.values.series import StoredSeries, Summary
from sbi_common.events.measurement import CPU, LOAD, MEMORY, STORAGE
from sbi_common.protocol.codec import Json
from sbi_common.protocol.problems import missing, refuse
from sbi_common.protocol.times import EARLIEST, LATEST, Window
from sbi_common.settings import Section
from sbi_common.wire.nnwdaf_eventssubscription import NfLoadLevelInformation as NfLoadInfo
from sbi_common.wire.nnwdaf_eventssubscription import ThresholdLevel

# A prediction is right when it is within this of the truth.
TOLERANCE = PERCENT.tolerance

_PEAK: Final = "nfLoadLevelpeak"
_IN_AREA: Final = "nfLoadAvgInAoi"
_Figure = Literal[
    "nfLoadLevelAverage", "nfLoadLevelpeak", "nfCpuUsage", "nfMemoryUsage", "nfStorageUsage"
]
_MEANS: dict[str, _Figure] = {
    LOAD: "nfLoadLevelAverage",
    CPU: "nfCpuUsage",
    MEMORY: "nfMemoryUsage",
    STORAGE: "nfStorageUsage",
}
_STATUSES: dict[str, Literal["statusRegistered", "statusUnregistered", "statusUndiscoverable"]] = {
    REGISTERED: "statusRegistered",
    UNREGISTERED: "statusUnregistered",
    UNDISCOVERABLE: "statusUndiscoverable",
}
_FORECASTS: list[tuple[str, _Figure]] = [*_MEANS.items(), (LOAD, _PEAK)]
# For each attribute of a threshold, the attribute of a result that it is set on.
_THRESHOLDS: dict[str, _Figure]
_THRESHOLDS = {"nfLoadLevel": _MEANS[LOAD]} | {_MEANS[n]: _MEANS[n] for n in (CPU, MEMORY, STORAGE)}


@dataclass(frozen=True)
class _NfInSlice:
    """What one result is about: an NF, or an NF in one slice."""

    nf: Nf
    slice: str | None
    series: dict[str, StoredSeries]

    def summaries(self, of_all: dict[StoredSeries, Summary]) -> dict[str, Summary]:
        return {name: of_all[series] for name, series in self.series.items() if series in of_all}

    def to_wire(self, question: Question) -> NfLoadInfo:
        result: NfLoadInfo = {"nfType": self.nf.type or "", "nfInstanceId": _id(question, self.nf)}
        result |= {"nfSetId": sets[0]} if (sets := _sets(question, self.nf)) else {}
        return result | ({"snssai": snssai_of(self.slice)} if self.slice else {})


class NfLoadSettings(Section):
    upf_capacity: float | None = Field(
        None,
        gt=0,
        allow_inf_nan=False,
        description="The bits a second at which a UPF is full, for one that reports only traffic.",
    )


class NfLoad(Analytic[NfLoadInfo]):
    event = "NF_LOAD"
    attribute = "nfLoadLevelInfos"
    subscription_features = (7, 17)
    request_features = (8, 16)
    settings = NfLoadSettings
    inputs = (NF_PROFILES, MEASUREMENTS)
    further_inputs = (REGISTRATIONS, SESSION_CHANGES, LOCATIONS, ARRIVALS, USAGE)
    outputs: ClassVar = {
        "status": Measured((REGISTERED,), input=NF_PROFILES),
        "load": Measured((LOAD,)),
        "CPU usage": Measured((CPU,)),
        "memory usage": Measured((MEMORY,)),
        "storage usage": Measured((STORAGE,)),
        "load in an area": all_of(Measured((LOAD,)), LOCATIONS),
    }
    thresholds = frozenset({"nfLoadLvlThds"})
    filters = thresholds | {
        "nfInstanceIds",
        "nfSetIds",
        "nfTypes",
        "snssais",
        "anySlice",
        "matchingDir",
        "networkArea",
    }
    targets = frozenset({"anyUe", "supis"})
    subsets: ClassVar = {
        "NF_STATUS": ("nfStatus",),
        "NF_RESOURCE_USAGE": (_MEANS[CPU], _MEANS[MEMORY], _MEANS[STORAGE]),
        "NF_LOAD": (_MEANS[LOAD],),
        "NF_PEAK_LOAD": (_PEAK,),
        # The type does not allow it to stand alone.
        "NF_LOAD_AVG_IN_AOI": (_IN_AREA, _MEANS[LOAD]),
    }
    about_ues = False
    present = 0
    merge_rules: ClassVar = {
        **dict.fromkeys(_MEANS.values(), rules.Mean(percent)),
        _PEAK: rules.HIGHEST,
        _IN_AREA: rules.Total(percent),
        "nfStatus": rules.Judged(lambda _, seconds: shares(seconds), sum, lambda _, s: {**s}),
        "nfSetId": rules.FIRST,
        **rules.CONFIDENT,
    }
    scoring = Scoring(
        "nfInstanceId snssai",
        {"nfLoadLevelAverage nfLoadLevelpeak nfCpuUsage nfMemoryUsage nfStorageUsage": PERCENT},
    )
    layout = Layout(
        "NF load",
        LabelColumn("NF", "nfInstanceId"),
        Column("Type", "nfType"),
        columns.SLICE,
        Column("Status", "nfStatus", spelling.status),
        columns.load("Load", "nfLoadLevelAverage"),
        columns.load("Peak", "nfLoadLevelpeak"),
        columns.percent("In area", "nfLoadAvgInAoi"),
        columns.percent("CPU", "nfCpuUsage"),
        columns.percent("Memory", "nfMemoryUsage"),
        columns.percent("Storage", "nfStorageUsage"),
        span=86400,
    )
    training_series = (NF_RESOURCES, ProfileLoad())
    trains_eagerly = True
    training_order = 1

    def check(self, query: Query) -> None:
        others = ThresholdLevel.__annotations__.keys() - _THRESHOLDS
        for index, threshold in enumerate(query.filter.get("nfLoadLvlThds", ())):
            refuse(threshold, others, f"{query.at}/nfLoadLvlThds/{index}", "is not about NF load")
        if query.lists("NF_LOAD_AVG_IN_AOI") and not query.area:
            raise missing(f"{query.at}/networkArea", "is required for NF_LOAD_AVG_IN_AOI")

    def inputs_for(self, query: Query) -> tuple[Input, ...]:
        more: list[Input] = [REGISTRATIONS, SESSION_CHANGES] if _by_ue(query) else []
        more += [LOCATIONS] if query.area else []
        more += [ARRIVALS] if query.area and (query.period.offset or query.period.stop) else []
        return (*self.inputs, *more, *([USAGE] if _upf_capacity(query) else []))

    async def statistics(self, question: Question, data: View) -> list[NfLoadInfo]:
        visits = await _visits(question, data)
        subjects = await _subjects(question, data, visits)
        every = {series for subject in subjects for series in subject.series.values()}
        summaries = await data.summaries(list(every), question.window)
        results = await _derived(question, data, subjects, visits)
        for subject, result in zip(subjects, results, strict=True):
            known = subject.summaries(summaries)
            _add_status(result, known)
            for name in filter(known.__contains__, _MEANS):
                result[_MEANS[name]] = percent(known[name].mean)
            result |= {_PEAK: percent(known[LOAD].peak)} if LOAD in known else {}
            tallies.attach(question, result, dict(_tallies(known)))
        return self.restated(question, _listed(question, results))

    async def predictions(self, question: Question, data: View) -> list[NfLoadInfo]:
        visits = await _visits(question, data)
        subjects = [s for s in await _subjects(question, data, visits) if is_up(s.nf)]
        results = await _derived(question, data, subjects, visits)
        # By subject and then attribute.
        confidences: list[dict[str, int]] = [{} for _ in subjects]
        asked = asked_for(question, [*_MEANS.values(), _PEAK])
        for threshold in question.filter.get("nfLoadLvlThds", ()):
            asked += [_THRESHOLDS[name] for name in threshold if name in _THRESHOLDS]
        for name, attribute in _FORECASTS:
            statistic: Statistic = "peak" if attribute == _PEAK else "mean"
            having = [n for n, s in enumerate(subjects) if name in s.series and attribute in asked]
            histories = await data.histories([subjects[n].series[name] for n in having])
            forecasts = await data.forecast(histories, TOLERANCE, (0, 100), statistic)
            for n, forecast in zip(having, forecasts, strict=True):
                if forecast:
                    results[n][attribute] = percent(forecast.value)
                    confidences[n][attribute] = forecast.confidence
        # Status is predicted to go on as over a past period of the same length.
        statuses = {s.series[name] for s in subjects for name in _STATUSES if name in s.series}
        past = Window(question.now - question.window.length, question.now)
        summaries = await data.summaries(list(statuses), past)
        for subject, result, confidence in zip(subjects, results, confidences, strict=True):
            _add_status(result, subject.summaries(summaries))
            _make_consistent(result, confidence)
        return self.restated(question, _listed(question, results))

    def levels(self, query: Query, results: list[NfLoadInfo]) -> Iterator[Level]:
        for threshold in query.filter.get("nfLoadLvlThds", ()):
            for name, attribute in _THRESHOLDS.items():
                for result in results if name in threshold else ():
                    if attribute in result:
                        key = f"{result['nfInstanceId']} {result.get('snssai', '')} {name}"
                        yield Level(key, result[attribute], threshold[name])

    def filter_of_parts(self, query: Query) -> Json:
        """A threshold may be on a figure that the subsets leave out."""
        filter = super().filter_of_parts(query)
        if self.sets_thresholds(query):
            filter.pop("listOfAnaSubsets", None)
        return filter

    def restated(self, question: Question, results: list[NfLoadInfo]) -> list[NfLoadInfo]:
        """The most loaded first, but NFs of long ago last: a limit must keep those of today."""
        return sorted(results, key=lambda r: (r.get("confidence") == 0, -r.get(_MEANS[LOAD], -1)))

    def says_something(self, result: NfLoadInfo) -> bool:
        return any(name in result for names in self.subsets.values() for name in names)

    def load_threshold(self, level: int) -> Json:
        return {"nfLoadLvlThds": [{"nfLoadLevel": level}]}


def _by_ue(query: Query) -> bool:
    """NFs that are named take the place of the target (TS 23.288 6.5.1)."""
    return bool(query.target) and query.filter.keys().isdisjoint({"nfInstanceIds", "nfSetIds"})


def _upf_capacity(query: Query) -> float | None:
    """Traffic is data about UEs, so it is used only if UPFs are asked about as such."""
    capacity = query.settings_of(NfLoadSettings).upf_capacity
    return capacity if "UPF" in query.filter.get("nfTypes", ()) else None


async def _visits(question: Question, data: View) -> list[Stay]:
    visits = flat(await stays(data.of_all_ues(), evidence(question))) if question.area else []
    nfs = await data.nfs({stay.amf for stay in visits if stay.amf}) if visits else []
    # An AMF that has restarted reported them under several IDs.
    stored = {id: nf.id for nf in nfs for id in nf.ids - {nf.id}}
    return [replace(stay, amf=stored[stay.amf]) if stay.amf in stored else stay for stay in visits]


async def _subjects(question: Question, data: View, visits: list[Stay]) -> list[_NfInSlice]:
    known = await data.nfs(question.filter.get("nfInstanceIds"))
    nfs = [
        nf
        for nf in known
        if question.allows("nfTypes", nf.type) and _sets(question, nf) is not None
    ]
    if _by_ue(question):
        serving = await nf_usage.serving_nfs(question, data)
        nfs = [nf for nf in nfs if nf.ids & serving]
    if question.area:
        tais = tracking_areas(question.area, visits)
        nfs = [nf for nf in nfs if serves_any(nf, tais)]
    measured: defaultdict[str, defaultdict[str | None, dict[str, StoredSeries]]]
    measured = defaultdict(lambda: defaultdict(dict))
    for series in await data.series([*_MEANS, *_STATUSES], [nf.id for nf in nfs]):
        if series.labels.keys() <= {"snssai"}:
            measured[series.nf][series.labels.get("snssai")][series.name] = series
    subjects = [
        # A slice's own measurement where there is one, and else the whole NF's.
        _NfInSlice(nf, slice, measured[nf.id].get(None, {}) | measured[nf.id].get(slice, {}))
        for nf in nfs
        for slice in _slices(question, nf, measured[nf.id].keys())
    ]
    if not subjects and (known or (question.filter.get("nfInstanceIds") and await data.nfs())):
        raise NothingMatches
    data.usage.notes["names"] = {_id(question, nf): nf.name for nf in nfs if nf.name}
    data.usage.stored_ids = {_id(question, nf): nf.id for nf in nfs}
    return subjects


async def _derived(
    question: Question, data: View, subjects: list[_NfInSlice], visits: list[Stay]
) -> list[NfLoadInfo]:
    """Results with the figures that come from data about UEs. Measured ones then replace those."""
    results = [subject.to_wire(question) for subject in subjects]
    if capacity := _upf_capacity(question):
        traffic = await nf_usage.traffic_loads(question, data, capacity)
        upfs = [n for n, subject in enumerate(subjects) if subject.nf.id in traffic]
        loads = [Quantity(traffic[subjects[n].nf.id]) for n in upfs]
        (means,) = await estimates(question, data, loads, [question.window], PERCENT)
        (peaks,) = await estimates(question, data, loads, [question.window], PERCENT, "peak")
        for n, mean, peak in zip(upfs, means, peaks, strict=True):
            if mean and peak:
                results[n][_MEANS[LOAD]] = percent(mean.value)
                results[n][_PEAK] = percent(peak.value)
                mean.add_confidence(results[n])
    if visits and question.wants("NF_LOAD_AVG_IN_AOI"):
        amfs = [n for n, s in enumerate(subjects) if s.nf.type == "AMF" and LOAD in s.series]
        in_area = await _loads_in_area(question, data, [subjects[n] for n in amfs], visits)
        for n, load in zip(amfs, in_area, strict=True):
            results[n] |= {_IN_AREA: percent(load.value)} if load else {}
    return results


async def _loads_in_area(
    question: Question, data: View, amfs: list[_NfInSlice], visits: list[Stay]
) -> list[Estimate | None]:
    loads = await read(question, data, [amf.series[LOAD] for amf in amfs])
    parts = nf_usage.shares_in_area(question, visits)
    if question.predicted:
        ids = {amf.nf.id for amf in amfs}
        for id, share in (await nf_usage.expected_shares(question, data, visits, ids)).items():
            parts[id] = steps.stacked([(EARLIEST, LATEST, share)])
    quantities = [
        Quantity(steps.joined(mul, loads[amf.series[LOAD]], parts.get(amf.nf.id, steps.NOTHING)))
        for amf in amfs
    ]
    return (await estimates(question, data, quantities, [question.window], PERCENT))[0]


def _id(question: Question, nf: Nf) -> str:
    return nf.id_for(question.filter.get("nfInstanceIds", ()))


def _sets(question: Question, nf: Nf) -> list[str] | None:
    """Those of the NF's sets that the filter allows; None if it does not allow the NF."""
    sets = [id for id in nf.sets if question.allows("nfSetIds", id.lower())]
    return sets if sets or "nfSetIds" not in question.filter else None


def _slices(question: Question, nf: Nf, measured: Collection[str | None]) -> Sequence[str | None]:
    if question.slices:
        return [slice for slice in question.slices if slice in measured or nf.serves(slice)]
    sliced = sorted(filter(None, measured))
    if question.filter.get("anySlice"):
        return sorted({*nf.slices, *sliced}) or [None]
    return [None] if None in measured else sliced or [None]


def _add_status(result: NfLoadInfo, known: dict[str, Summary]) -> None:
    means = {_STATUSES[name]: known[name].mean for name in _STATUSES if name in known}
    for status, share in shares(means).items():
        result.setdefault("nfStatus", {})[status] = share


def _tallies(known: dict[str, Summary]) -> Iterator[tuple[str, Tally]]:
    """For an NF that one NWDAF took over from another."""
    seconds: dict[str, float] = {}
    for name, summary in known.items():
        if name in _MEANS:
            yield _MEANS[name], Tally(amount=summary.mean, weight=summary.seconds or 1)
        else:
            seconds[_STATUSES[name]] = summary.mean * (summary.seconds or 1)
    if any(seconds.values()):
        yield "nfStatus", Tally(each=seconds)


def _make_consistent(result: NfLoadInfo, confidences: dict[str, int]) -> None:
    """With a peak no lower than the mean, and one confidence: the load's, if there is a load."""
    if _PEAK in result:
        result[_PEAK] = max(result[_PEAK], result.get(_MEANS[LOAD], 0))
    names = (_MEANS[LOAD], _PEAK, *(() if "confidence" in result else confidences))
    leading = (confidences[name] for name in names if name in confidences)
    result["confidence"] = next(leading, result.get("confidence", 0))


def _listed(question: Question, results: list[NfLoadInfo]) -> list[NfLoadInfo]:
    """An NF that was away all the while is listed only if it was named."""

    def is_news(result: NfLoadInfo) -> bool:
        away = result.get("nfStatus") == {"statusUnregistered": 100} and _IN_AREA not in result
        has_status = "nfStatus" in result and (not away or "nfInstanceIds" in question.filter)
        return has_status or any(name in result for name in (*_MEANS.values(), _PEAK))

    return list(filter(is_news, results))


ANALYTIC = NfLoad()
