"""Whether an answer is worth a report. Each trigger keeps its state, as JSON, between checks."""

from collections.abc import Iterable
from dataclasses import replace
from hashlib import blake2b

from anlf.engine.engine import Answer, Engine
from anlf.engine.output import without
from nwdaf_analytics.analytic import Analytic, Level
from nwdaf_analytics.query import Query
from nwdaf_analytics.values.period import Period
from nwdaf_analytics.values.shapes import Point
from sbi_common.protocol.codec import Json, canonical
from sbi_common.protocol.problems import Problem

# These move with the clock, also while nothing else does.
_TIMES = frozenset(
    {"ts", "startTs", "endTs", "tsStart", "timeIntev", "timePeriod", "temporalValidCon"}
)
# An answer lists no place that has under a percent of the UEs.
_BATCH = 50
_POSITIONS = {"locGranularity": "LON_AND_LAT_LEVEL", "listOfAnaSubsets": ["UE_GEOG_DIST"]}


def crossed(levels: Iterable[Level], direction: str, reached: list[str]) -> tuple[bool, list[str]]:
    """Whether a threshold was crossed in its direction, and those that are reached now.

    A value starts out below, so one that is first seen at its threshold has ascended. A value that
    is missing has not moved.
    """
    now, fired = set(reached), False
    for level in levels:
        key = f"{level.key} {level.threshold:g}"
        if key not in now and level.value >= level.threshold + level.deviation:
            now.add(key)
            fired |= (level.direction or direction) != "DESCENDING"
        elif key in now and level.value < level.threshold - level.deviation:
            now.remove(key)
            fired |= (level.direction or direction) != "ASCENDING"
    return fired, sorted(now)


def digest(results: list[Json]) -> str:
    return blake2b(canonical(without(results, _TIMES)), digest_size=12).hexdigest()


async def distance_exceeded(
    engine: Engine, query: Query[Analytic], answer: Answer, state: Json
) -> int | None:
    """The largest linear distance threshold that a UE has moved beyond (TS 23.288 6.7.2.1).

    A distance is from where the UE was when it last reached that threshold, or was first located.
    Those `origins` in `state` move on.
    """
    origins, supis, largest = state.get("origins", {}), sorted(answer.question.supis or ()), None
    points = await _positions(engine, query, supis)
    state["origins"] = {}
    for metres in sorted(query.analytic.distance_thresholds(query)):
        before = origins.get(str(metres), {})
        after = state["origins"][str(metres)] = {s: before[s] for s in supis if s in before}
        for supi, point in points.items():
            if supi in before and Point(*before[supi]).distance_to(point) > metres:
                after[supi], largest = list(point), metres
            after.setdefault(supi, list(point))
    return largest


def with_distance(answer: Answer, results: list[Json], metres: int) -> list[Json]:
    """It is stated only for one UE, and of several thresholds (TS 29.520 5.1.6.2.11)."""
    question = answer.question
    if not question.one_ue or len(question.analytic.distance_thresholds(question)) < 2:
        return results
    reached = {"distThreshold": metres}
    return [r | {"locInfos": [info | reached for info in r["locInfos"]]} for r in results]


async def _positions(engine: Engine, query: Query[Analytic], supis: list[str]) -> dict[str, Point]:
    """Asked as analytics, so that consent, sampling and other NWDAFs apply as they do to those."""
    filter = _POSITIONS | {
        name: query.filter[name] for name in query.filter.keys() & {"roamingInfo"}
    }
    sampled = {name: query.requirements[name] for name in query.requirements.keys() & {"sampRatio"}}
    present = replace(query, filter=filter, requirements=sampled, period=Period(), area=None)
    points: dict[str, Point] = {}
    for start in range(0, len(supis), _BATCH):
        try:
            answer = await engine.answer(
                replace(present, target={"supis": supis[start : start + _BATCH]})
            )
        except Problem as problem:
            if problem.cause != "USER_CONSENT_NOT_GRANTED":
                raise
            continue
        for info in (info for result in answer.results for info in result["locInfos"]):
            if point := info.get("geoLoc", {}).get("shapes", {}).get("point"):
                there = (
                    s for group in info.get("geoDistrInfos", ()) for s in group.get("supis", ())
                )
                points |= dict.fromkeys(there, Point.from_wire(point))
    return points
