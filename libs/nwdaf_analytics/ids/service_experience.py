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
from nwdaf_analytics.inputs.addresses import ADDRESS_CHANGES
from nwdaf_analytics.inputs.assessments import ASSESSMENTS
from nwdaf_analytics.inputs.experience import OPINIONS, OpinionScore
from nwdaf_analytics.inputs.input import Input
from nwdaf_analytics.inputs.requirements import all_of, any_of
from nwdaf_analytics.inputs.sessions import ACCESS, RAT, SSC_MODE, TYPE
from nwdaf_analytics.inputs.ue import LOCATIONS, SESSION_CHANGES, SessionChange
from nwdaf_analytics.merging import rules, tallies
from nwdaf_analytics.merging.merger import Table
from nwdaf_analytics.merging.tallies import EVERYONE, Tally
from nwdaf_analytics.query import Query, Question
from nwdaf_analytics.results.scoring import Scoring
from nwdaf_analytics.training.series import MeanSeries
from nwdaf_analytics.values.percent import percent, shares
from sbi_common.protocol.codec import Json, canonical
from sbi_common.protocol.problems import invalid, missing, refuse
from sbi_common.settings import Section
from sbi_common.wire.nnwdaf_eventssubscription import ThresholdLevel

# In the MOS range.
TOLERANCE = SCORE.tolerance

_MOS = (1, 5)
_FIGURES = {
    "mean": Aggregate("score", mean, SCORE),
    "variance": Aggregate("score", variance, SPREAD),
}
_SLICES = frozenset({"snssais", "nsiIdInfos", "anySlice"})
_GRANULARITIES = ("TA_LEVEL", "CELL_LEVEL", "LON_AND_LAT_LEVEL")
_IDENTITY = ("appId", "snssai", "nsiId", "dnn", "dnai", "appServerInst", "ratFreq", "pduSesInfo")
_MERGING: Table = {
    "svcExprc": rules.Nested({"mos": rules.Mean(lambda score: round(score, 3))}),
    "svcExprcVariance": rules.Variance(lambda spread: round(spread, 4)),
    "supis": rules.SUPIS,
    "ratio": rules.SHARE_OF_UES,
    "ueLocs": rules.Each({"ratio": rules.SHARE}),
    "networkArea": rules.AREA,
    **rules.CONFIDENT,
}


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


class ServiceExperience(Analytic):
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
        if filter.get("locGranularity", "TA_LEVEL") not in _GRANULARITIES:
            raise invalid(f"{at}/locGranularity", f"should be one of {', '.join(_GRANULARITIES)}")
        if not query.target or "intGroupIds" in query.target:
            refuse(filter, ("listOfAnaSubsets", "locGranularity"), at, "needs UEs to be named")
        for index, each in enumerate(filter.get("ratFreqs", ())):
            _check_rat(query, each, f"{at}/ratFreqs/{index}")

    def inputs_for(self, query: Query) -> tuple[Input, ...]:
        inputs = self.inputs + routes.further_inputs(query)
        wishes = query.filter.get("ratFreqs", ()) if _frequencies(query) else ()
        by_cell = any(wish.keys() & {"freq", "allFreq"} for wish in wishes)
        return (*inputs, LOCATIONS) if by_cell and LOCATIONS not in inputs else inputs

    async def statistics(self, question: Question, data: View) -> list[Json]:
        results = await self._scored(question, data)
        results += await assessed_experience(question, data, results)
        return self.restated(question, results)

    async def _scored(self, question: Question, data: View) -> list[Json]:
        if not (opinions := await routes.attributed_opinions(question, data)):
            return []
        ways, grouped = await TrafficRoutes.read(question, data), defaultdict(list)
        for opinion in opinions:
            for subject in _subjects(question, ways, opinion):
                grouped[subject].append(opinion)
        scores = [{"score": list(map(_reading, own))} for own in grouped.values()]
        tables = await Steps(question).tabulate(data, scores, _FIGURES)
        everyone = await data.members() or {each.supi for each in opinions if each.supi}
        tallies.note_whole(question, data.usage, EVERYONE, tallies.digests(question, everyone))
        return [
            tallies.joined(
                _named(question, subject),
                _experience(question, row, own),
                _users(question, own, len(everyone)),
                _locations(question, data, ways, subject, own),
            )
            for (subject, own), table in zip(grouped.items(), tables, strict=True)
            for row in table.values()
            if "mean" in row
        ]

    predictions = statistics
    training_series = (
        MeanSeries(SCORE, OPINIONS, lambda o: (o.score,), key=lambda o: (o.app, o.supi)),
    )
    training_order = 8

    def merging(self, query: Query) -> Table:
        return _MERGING

    def restated(self, question: Question, results: list[Json]) -> list[Json]:
        return sorted(results, key=lambda result: result["svcExprc"]["mos"])

    def sets_thresholds(self, query: Query) -> bool:
        return any("svcExpThreshold" in each for each in query.filter.get("ratFreqs", ()))

    def levels(self, query: Query, results: list[Json]) -> Iterator[Level]:
        for index, each in enumerate(query.filter.get("ratFreqs", ())):
            for result in results if "svcExpThreshold" in each else ():
                radio = result.get("ratFreq", {})
                if all(each.get(name) in (None, radio.get(name)) for name in ("ratType", "freq")):
                    key = canonical([index, *map(result.get, _IDENTITY)]).decode()
                    threshold = each["svcExpThreshold"]["svcExpLevel"]
                    yield Level(key, result["svcExprc"]["mos"], threshold, each.get("matchingDir"))


def _check_rat(query: Query, wished: Json, at: str) -> None:
    if "allFreq" in wished:
        refuse(wished, ["freq"], at, "cannot be given with allFreq")
    if not _frequencies(query):
        refuse(
            wished, ["freq"], at, "needs the cells' frequencies, in the setting anlf.frequencies"
        )
    if "allRat" in wished:
        refuse(wished, ["ratType"], at, "cannot be given with allRat")
    if wished.get("matchingDir", "CROSSED") not in ("ASCENDING", "DESCENDING", "CROSSED"):
        raise invalid(f"{at}/matchingDir", "should be ASCENDING, DESCENDING or CROSSED")
    if (threshold := wished.get("svcExpThreshold")) is not None:
        others = ThresholdLevel.__annotations__.keys() - {"svcExpLevel"}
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
            for each in [*whole, route] if route.app else whole:
                yield _Service(each, rat, frequency, parameters)


def _frequencies(query: Query) -> dict[str, int]:
    return query.settings_of(ServiceExperienceSettings).frequencies


def _radios(
    query: Query, rats: Sequence[str], frequency: int | None
) -> set[tuple[str | None, int | None]]:
    """The RATs and frequencies that a score counts for. None is all together, or not known."""
    radios: set[tuple[str | None, int | None]] = set()
    for wish in query.filter.get("ratFreqs", [{}]):
        if wish.get("freq", frequency) != frequency:
            continue
        stated = frequency if wish.keys() & {"allFreq", "freq"} else None
        if wish.keys() & {"allRat", "ratType"}:
            radios |= {(rat, stated) for rat in rats if wish.get("ratType", rat) == rat}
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
        for index, wish in enumerate(query.filter["pduSesInfos"])
        if all(wish[n] in ways.trait(session, n, time) for n in (TYPE, SSC_MODE) if n in wish)
        and ("accessTypes" not in wish or accesses.intersection(wish["accessTypes"]))
    ]


def _rescaled(score: float, old: tuple[float, float], new: tuple[float, float]) -> float:
    return new[0] + (score - old[0]) / (old[1] - old[0]) * (new[1] - new[0])


def _reading(opinion: OpinionScore) -> Reading:
    score = _rescaled(opinion.score, opinion.range or _MOS, _MOS)
    return Reading(opinion.time, score, opinion.supi, opinion.weight)


def _named(query: Query, subject: _Service) -> Json:
    route, index = subject.route, subject.parameters
    radio = {"ratType": subject.rat, "freq": subject.frequency}
    named = {
        "nsiId": route.nsi,
        "dnai": route.dnai,
        "appServerInst": route.server and route.server.to_wire(),
        "ratFreq": {name: value for name, value in radio.items() if value},
        "pduSesInfo": index is not None and query.filter["pduSesInfos"][index],
        "networkArea": query.filter.get("networkArea"),
    }
    return routes.session_to_wire(route) | {name: value for name, value in named.items() if value}


def _experience(question: Question, row: Row, opinions: list[OpinionScore]) -> Json:
    ranges = {opinion.range for opinion in opinions}
    bounds = ranges.pop() if len(ranges) == 1 else _MOS
    low, high = bounds or _MOS
    score = _rescaled(row["mean"].value, _MOS, (low, high))
    if question.predicted and bounds:
        score = min(max(score, low), high)
    weight = sum(opinion.weight for opinion in opinions)
    scored = {"mos": round(score, 3)} | ({"lowerRange": low, "upperRange": high} if bounds else {})
    scored |= tallies.attached(question, {"mos": Tally(amount=score, weight=weight)})
    experience: Json = {"svcExprc": scored} | row["mean"].confidence_to_wire()
    if "variance" in row:
        stretch = (high - low) / (_MOS[1] - _MOS[0])
        spread = Tally(amount=row["variance"].value * stretch * stretch, weight=weight, mean=score)
        experience["svcExprcVariance"] = round(spread["amount"], 4)
        experience |= tallies.attached(question, {"svcExprcVariance": spread})
    return experience


def _users(question: Question, opinions: list[OpinionScore], population: int) -> Json:
    supis = sorted({opinion.supi for opinion in opinions if opinion.supi})
    if question.one_ue or not supis:
        return {}
    ratio = max(percent(100 * len(supis) / population), 1)
    users = {"supis": question.some_supis(supis), "ratio": ratio}
    return users | tallies.attached(question, {"ratio": tallies.share_of(question, supis)})


def _locations(
    query: Question,
    data: View,
    ways: TrafficRoutes,
    subject: _Service,
    opinions: list[OpinionScore],
) -> Json:
    """Where the service was used, with each place's share of the scores."""
    if not query.filter.keys() & {"listOfAnaSubsets", "locGranularity"}:
        return {}
    places = filter(None, (ways.place(opinion.supi, opinion.time) for opinion in opinions))
    counts = Counter(query.at_granularity(place) for place in places if place.tai)
    tallies.note_whole(query, data.usage, whole := subject.label, counts.total())
    listed = [
        {"loc": place.to_user_location(), "ratio": share}
        | ({"geoLoc": {"shapes": place.point.to_wire()}} if place.point else {})
        | tallies.attached(query, {"ratio": Tally(amount=counts[place], whole=whole)})
        for place, share in shares(counts).items()
    ]
    return {"ueLocs": listed} if listed else {}


ANALYTIC = ServiceExperience()
