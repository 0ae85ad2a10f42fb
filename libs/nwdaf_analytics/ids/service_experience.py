"""Observed service experience (TS 23.288 6.4): applications' own scores, the worst first.

Scores are averaged with their contribution weights, for each application and, unless applications
are named, for each slice. A result is split further by whatever the filter lists. Scores keep
their range if a result's all share one, and are otherwise brought to the MOS range of 1 to 5.
`supis` and `ratio` are the UEs whose scores made the result.
"""

from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Annotated, ClassVar

from pydantic import Field, StringConstraints

from netdata.scales import SCORE
from nwdaf_analytics.analytic import Analytic, Level
from nwdaf_analytics.data import routes
from nwdaf_analytics.data.assessed import assessed_experience
from nwdaf_analytics.data.readings import SPREAD, Aggregate, Reading, Row, Steps, mean, variance
from nwdaf_analytics.data.routes import TrafficRoute, TrafficRoutes
from nwdaf_analytics.data.view import View
from nwdaf_analytics.display import columns, spelling
from nwdaf_analytics.display.defaults import any_slice
from nwdaf_analytics.display.layout import LabelColumn, Layout, NumberColumn
from nwdaf_analytics.inputs.applications import OPINIONS, OpinionScore
from nwdaf_analytics.inputs.assessments import ASSESSMENTS
from nwdaf_analytics.inputs.input import Input
from nwdaf_analytics.inputs.requirements import all_of, any_of
from nwdaf_analytics.inputs.sessions import ACCESS, ADDRESS_CHANGES, RAT, SSC_MODE, TYPE
from nwdaf_analytics.inputs.ue import LOCATIONS, SESSION_CHANGES, SessionChange
from nwdaf_analytics.merging import rules, tallies
from nwdaf_analytics.merging.tallies import EVERYONE, Tally
from nwdaf_analytics.query import Query, Question
from nwdaf_analytics.results.scoring import Scoring
from nwdaf_analytics.training.series import MeanSeries
from nwdaf_analytics.values.checks import check_choices
from nwdaf_analytics.values.identifiers import snssai_of
from nwdaf_analytics.values.percent import sampling_ratio, shares
from sbi_common.protocol.codec import Json, canonical
from sbi_common.protocol.problems import invalid, missing, refuse
from sbi_common.settings import Section
from sbi_common.wire import nnwdaf_eventssubscription as wire

# In the MOS range.
TOLERANCE = SCORE.tolerance

_Info = wire.ServiceExperienceInfo
_MOS = (1, 5)
_FIGURES = {
    "mean": Aggregate("score", mean, SCORE),
    "variance": Aggregate("score", variance, SPREAD),
}
_SLICES = frozenset({"snssais", "nsiIdInfos", "anySlice"})
_IDENTITY = ("appId", "snssai", "nsiId", "dnn", "dnai", "appServerInst", "ratFreq", "pduSesInfo")


@dataclass(frozen=True)
class _Service:
    route: TrafficRoute
    rat: str | None
    frequency: int | None
    # An index of `pduSesInfos`.
    parameters: int | None

    @property
    def label(self) -> str:
        """An aggregator matches it with that of other NWDAFs, so its spelling never changes."""
        return repr(self).replace("_Service(route=TrafficRoute(", "_Subject(route=Route(", 1)


def _scored(members: Json) -> Json:
    """On the scale of 1 to 5, which the tolerance is stated for."""
    if "mos" not in members:
        return members
    low, high = members.get("lowerRange", 1), members.get("upperRange", 5)
    return {"mos": 1 + 4 * (members["mos"] - low) / (high - low)}


class ServiceExperienceSettings(Section):
    frequencies: dict[
        Annotated[str, StringConstraints(to_lower=True)], Annotated[int, Field(ge=1, le=3279165)]
    ] = Field({}, description="Each cell's NR ARFCN, by MCC-MNC-hex, for experience by frequency.")


class ServiceExperience(Analytic[_Info]):
    event = "SERVICE_EXPERIENCE"
    attribute = "svcExps"
    subscription_features = (1, 15, 38)
    request_features = (4, 14, 28)
    settings = ServiceExperienceSettings
    inputs = (OPINIONS, SESSION_CHANGES, ADDRESS_CHANGES)
    further_inputs = routes.FURTHER_INPUTS
    outputs: ClassVar = {
        "experience of applications": OPINIONS,
        "experience of slices": any_of(all_of(OPINIONS, SESSION_CHANGES), ASSESSMENTS),
    }
    filters = routes.FILTERS | {"ratFreqs", "pduSesInfos", "locGranularity", "matchingDir"}
    subsets: ClassVar = {"UE_LOCATION": ("ueLocs",)}
    merge_rules: ClassVar = {
        "svcExprc": rules.Nested({"mos": rules.Mean(lambda score: round(score, 3))}),
        "svcExprcVariance": rules.Variance(lambda spread: round(spread, 4)),
        "supis": rules.SUPIS,
        "ratio": rules.SHARE_OF_UES,
        "ueLocs": rules.Each({"ratio": rules.SHARE}),
        "networkArea": rules.AREA,
        **rules.CONFIDENT,
    }
    scoring = Scoring(
        "appId snssai nsiId dnn dnai appServerInst ratFreq pduSesInfo", {"mos": SCORE}, _scored
    )
    defaults = (any_slice("appIds"),)
    layout = Layout(
        "Service experience",
        columns.APPLICATION,
        columns.SLICE,
        columns.DNN,
        columns.area("networkArea"),
        LabelColumn("Server", "appServerInst", spelling.server),
        NumberColumn("MOS", "svcExprc.mos"),
        NumberColumn("Variance", "svcExprcVariance"),
        columns.SHARE,
        columns.UES,
    )

    def check(self, query: Query) -> None:
        filter, at = query.filter, query.at
        if not filter.keys() & {"appIds", *_SLICES}:
            raise missing(f"{at}/appIds", "is required, unless slices or anySlice are given")
        check_choices(filter, at, locGranularity=("TA_LEVEL", "CELL_LEVEL", "LON_AND_LAT_LEVEL"))
        if not query.target or "intGroupIds" in query.target:
            refuse(filter, ("listOfAnaSubsets", "locGranularity"), at, "needs UEs to be named")
        for index, req in enumerate(filter.get("ratFreqs", ())):
            _check_rat(query, req, f"{at}/ratFreqs/{index}")

    def inputs_for(self, query: Query) -> tuple[Input, ...]:
        inputs = self.inputs + routes.further_inputs(query)
        reqs = query.filter.get("ratFreqs", ()) if _frequencies(query) else ()
        by_cell = any(req.keys() & {"freq", "allFreq"} for req in reqs)
        return (*inputs, LOCATIONS) if by_cell and LOCATIONS not in inputs else inputs

    async def statistics(self, question: Question, data: View) -> list[_Info]:
        results = await self._scored(question, data)
        results += await assessed_experience(question, data, results)
        return self.restated(question, results)

    async def _scored(self, question: Question, data: View) -> list[_Info]:
        if not (opinions := await routes.attributed_opinions(question, data)):
            return []
        ways, grouped = await TrafficRoutes.read(question, data), defaultdict(list)
        for opinion in opinions:
            for subject in _subjects(question, ways, opinion):
                grouped[subject].append(opinion)
        scores = [{"score": list(map(_reading, given))} for given in grouped.values()]
        tables = await Steps(question).tabulate(data, scores, _FIGURES)
        everyone = await data.members() or {opinion.supi for opinion in opinions if opinion.supi}
        tallies.note_whole(question, data.usage, EVERYONE, tallies.digests(question, everyone))
        results = []
        for (subject, given), table in zip(grouped.items(), tables, strict=True):
            for row in (row for row in table.values() if "mean" in row):
                result = _named(question, subject, _experience(question, row, given))
                supis = sorted({opinion.supi for opinion in given if opinion.supi})
                if supis and not question.one_ue:
                    result["supis"] = question.some_supis(supis)
                    result["ratio"] = sampling_ratio(len(supis), len(everyone))
                    tallies.attach(question, result, {"ratio": tallies.share_of(question, supis)})
                places = _locations(question, data, ways, subject, given)
                results.append(result | ({"ueLocs": places} if places else {}))
        return results

    predictions = statistics
    training_series = (
        MeanSeries(SCORE, OPINIONS, lambda o: (o.score,), key=lambda o: (o.app, o.supi)),
    )
    training_order = 8

    def restated(self, question: Question, results: list[_Info]) -> list[_Info]:
        return sorted(results, key=lambda result: result["svcExprc"]["mos"])

    def sets_thresholds(self, query: Query) -> bool:
        return any("svcExpThreshold" in req for req in query.filter.get("ratFreqs", ()))

    def levels(self, query: Query, results: list[_Info]) -> Iterator[Level]:
        for index, req in enumerate(query.filter.get("ratFreqs", ())):
            for result in results if "svcExpThreshold" in req else ():
                radio = result.get("ratFreq", {})
                if all(req.get(name) in (None, radio.get(name)) for name in ("ratType", "freq")):
                    key = canonical([index, *map(result.get, _IDENTITY)]).decode()
                    threshold = req["svcExpThreshold"]["svcExpLevel"]
                    yield Level(key, result["svcExprc"]["mos"], threshold, req.get("matchingDir"))


def _check_rat(query: Query, req: Json, at: str) -> None:
    if "allFreq" in req:
        refuse(req, ["freq"], at, "cannot be given with allFreq")
    if not _frequencies(query):
        refuse(req, ["freq"], at, "needs the cells' frequencies, in the setting anlf.frequencies")
    if "allRat" in req:
        refuse(req, ["ratType"], at, "cannot be given with allRat")
    if req.get("matchingDir", "CROSSED") not in ("ASCENDING", "DESCENDING", "CROSSED"):
        raise invalid(f"{at}/matchingDir", "should be ASCENDING, DESCENDING or CROSSED")
    if (threshold := req.get("svcExpThreshold")) is not None:
        others = wire.ThresholdLevel.__annotations__.keys() - {"svcExpLevel"}
        refuse(threshold, others, f"{at}/svcExpThreshold", "is not about service experience")
        if "svcExpLevel" not in threshold:
            raise missing(f"{at}/svcExpThreshold/svcExpLevel")


def _subjects(query: Query, ways: TrafficRoutes, opinion: OpinionScore) -> Iterator[_Service]:
    filter, time = query.filter, opinion.time
    session = ways.sessions.of_ue(opinion.supi, time, opinion.flows)
    told = TrafficRoute(app=opinion.app, dnai=opinion.dnai, server=opinion.server)
    place = ways.place(opinion.supi, time)
    if not (route := ways.route(told, session, place, time)):
        return
    route = replace(
        route,
        slice=route.slice if _SLICES & filter.keys() else None,
        dnn=route.dnn if "dnns" in filter else None,
        dnai=route.dnai if "dnais" in filter else None,
        server=route.server if "appServerAddrs" in filter else None,
    )
    whole = [replace(route, app=None)] if route.slice and "appIds" not in filter else []
    serving = _frequencies(query).get(place.cell or "") if place else None
    for rat, frequency in _radios(query, ways.trait(session, RAT, time), serving):
        for parameters in _parameters(query, ways, session, time):
            for counted in [*whole, route] if route.app else whole:
                yield _Service(counted, rat, frequency, parameters)


def _frequencies(query: Query) -> dict[str, int]:
    return query.settings_of(ServiceExperienceSettings).frequencies


def _radios(
    query: Query, rats: Sequence[str], frequency: int | None
) -> set[tuple[str | None, int | None]]:
    """The RATs and frequencies that a score counts for. None is all together, or not known."""
    radios: set[tuple[str | None, int | None]] = set()
    for req in query.filter.get("ratFreqs", [{}]):
        if req.get("freq", frequency) != frequency:
            continue
        stated = frequency if req.keys() & {"allFreq", "freq"} else None
        if req.keys() & {"allRat", "ratType"}:
            radios |= {(rat, stated) for rat in rats if req.get("ratType", rat) == rat}
        else:
            radios.add((None, stated))
    return radios


def _parameters(
    query: Query, ways: TrafficRoutes, session: SessionChange | None, time: float
) -> Sequence[int | None]:
    if "pduSesInfos" not in query.filter:
        return [None]
    accesses = set(ways.trait(session, ACCESS, time))
    return [
        index
        for index, req in enumerate(query.filter["pduSesInfos"])
        if all(req[n] in ways.trait(session, n, time) for n in (TYPE, SSC_MODE) if n in req)
        and ("accessTypes" not in req or accesses.intersection(req["accessTypes"]))
    ]


def _rescaled(score: float, old: tuple[float, float], new: tuple[float, float]) -> float:
    return new[0] + (score - old[0]) / (old[1] - old[0]) * (new[1] - new[0])


def _reading(opinion: OpinionScore) -> Reading:
    score = _rescaled(opinion.score, opinion.range or _MOS, _MOS)
    return Reading(opinion.time, score, opinion.supi, opinion.weight)


def _named(query: Query, subject: _Service, result: _Info) -> _Info:
    route, index = subject.route, subject.parameters
    radio: wire.RatFreqInformation = {"ratType": subject.rat} if subject.rat else {}
    radio |= {"freq": subject.frequency} if subject.frequency else {}
    parameters = query.filter["pduSesInfos"][index] if index is not None else None
    result |= {"appId": route.app} if route.app else {}
    result |= {"nsiId": route.nsi} if route.nsi else {}
    result |= {"dnai": route.dnai} if route.dnai else {}
    result |= {"appServerInst": route.server.to_wire()} if route.server else {}
    result |= {"ratFreq": radio} if radio else {}
    result |= {"pduSesInfo": parameters} if parameters else {}
    result |= {"networkArea": area} if (area := query.filter.get("networkArea")) else {}
    result |= {"dnn": route.dnn} if route.dnn else {}
    return result | ({"snssai": snssai_of(route.slice)} if route.slice else {})


def _experience(question: Question, row: Row, opinions: list[OpinionScore]) -> _Info:
    ranges = {opinion.range for opinion in opinions}
    bounds = ranges.pop() if len(ranges) == 1 else _MOS
    low, high = bounds or _MOS
    score = _rescaled(row["mean"].value, _MOS, (low, high))
    if question.predicted and bounds:
        score = min(max(score, low), high)
    weight = sum(opinion.weight for opinion in opinions)
    experience: _Info = {"svcExprc": {"mos": round(score, 3)}}
    row["mean"].add_confidence(experience)
    experience["svcExprc"] |= {"lowerRange": low, "upperRange": high} if bounds else {}
    tallies.attach(question, experience["svcExprc"], {"mos": Tally(amount=score, weight=weight)})
    if "variance" in row:
        stretch = (high - low) / (_MOS[1] - _MOS[0])
        spread = Tally(amount=row["variance"].value * stretch * stretch, weight=weight, mean=score)
        experience["svcExprcVariance"] = round(spread["amount"], 4)
        tallies.attach(question, experience, {"svcExprcVariance": spread})
    return experience


def _locations(
    query: Question,
    data: View,
    ways: TrafficRoutes,
    subject: _Service,
    opinions: list[OpinionScore],
) -> list[wire.LocationInfo]:
    """Where the service was used, with each place's share of the scores."""
    if not query.filter.keys() & {"listOfAnaSubsets", "locGranularity"}:
        return []
    places = filter(None, (ways.place(opinion.supi, opinion.time) for opinion in opinions))
    counts = Counter(query.at_granularity(place) for place in places if place.tai)
    tallies.note_whole(query, data.usage, whole := subject.label, counts.total())
    infos = []
    for place, share in shares(counts).items():
        infos.append(place.to_location_info() | {"ratio": share})
        tallies.attach(query, infos[-1], {"ratio": Tally(amount=counts[place], whole=whole)})
    return infos


ANALYTIC = ServiceExperience()
