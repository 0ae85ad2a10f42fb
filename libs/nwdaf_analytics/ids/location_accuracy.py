"""Location accuracy (TS 23.288 6.17): how well each positioning method does in an area or spot.

The wire has accuracy as a percentage. It is that of a method's fixes which are within 50 metres of
the truth: of where an application had the UE at that time, or failing that by the GMLC's own
word. The fixes of a spot are those within 100 metres of it. The best method comes first, and the
confidence of a prediction is that of its least certain accuracy.
"""

from collections import defaultdict
from collections.abc import Collection, Iterator, Sequence
from functools import partial
from statistics import fmean
from typing import ClassVar

import numpy as np

from netdata import binning
from nwdaf_analytics.analytic import DIRECTIONS, Analytic, Level, Levelled
from nwdaf_analytics.data.estimates import PERCENT, Estimate, Quantity, estimates
from nwdaf_analytics.data.timelines import stays
from nwdaf_analytics.data.tracks import GAP, Step, Track, by_ue, in_area, remembered, ues_around
from nwdaf_analytics.data.view import NothingMatches, View
from nwdaf_analytics.display import columns
from nwdaf_analytics.display.defaults import everywhere
from nwdaf_analytics.display.layout import LabelColumn, Layout
from nwdaf_analytics.inputs.positions import ACCURATE, AF_POSITIONS, POSITIONS, Fix
from nwdaf_analytics.inputs.requirements import all_of
from nwdaf_analytics.inputs.ue import LOCATIONS
from nwdaf_analytics.merging import rules, tallies
from nwdaf_analytics.merging.merger import Table
from nwdaf_analytics.merging.tallies import Tally
from nwdaf_analytics.query import Query, Question
from nwdaf_analytics.results.scoring import Scoring
from nwdaf_analytics.training.series import MeanSeries
from nwdaf_analytics.values.percent import percent
from nwdaf_analytics.values.shapes import Point
from sbi_common.protocol.codec import Json
from sbi_common.protocol.problems import invalid, missing, refuse
from sbi_common.protocol.times import Window

# In metres.
SPOT = 100
# The seconds by which a true position may miss a fix, and those in a step of a past.
_NEAR, _STEP = 1, 300
_WISHES = "locAccReqs"
_ACCURACY, _SIGHT, _INDOORS = "locAcc", "losNlos", "inOut"

# What is counted, and the method that it is of.
Figure = tuple[str, str]


class _Marks(dict[Figure, list[tuple[float, float]]]):
    """For each figure, times at which it was 0 or 100 percent."""

    # The UEs that the share indoors is of.
    placed: Collection[str] = ()


def _claimed_accuracy(fix: Fix) -> dict[str, float]:
    """By method, 100 if the fix says that it is accurate."""
    accurate = _is_accurate(fix, fix.uncertainty)
    return {} if accurate is None else dict.fromkeys(fix.methods, 100.0 * accurate)


def _is_accurate(fix: Fix, error: float | None) -> bool | None:
    return fix.fulfilled if error is None else error <= ACCURATE


class LocationAccuracy(Analytic):
    event = "LOC_ACCURACY"
    attribute = "locAccInfos"
    subscription_features = (51,)
    request_features = (44,)
    inputs = (POSITIONS, AF_POSITIONS, LOCATIONS)
    outputs: ClassVar = {
        "accuracy at a point": POSITIONS,
        "accuracy in an area": all_of(POSITIONS, LOCATIONS),
    }
    filters = frozenset({_WISHES, "networkArea", "location"})
    targets = frozenset({"anyUe"})
    subsets: ClassVar = {"IN_OUT_PERCENT": ("inOutUePct", "inOutInd")}
    about_area = True
    scoring = Scoring("posMethod", {"locAcc": PERCENT})
    defaults = (everywhere(),)
    layout = Layout(
        "Location accuracy",
        LabelColumn("Method", "posMethod"),
        columns.percent("Accuracy", "locAcc"),
        columns.percent("Line of sight", "losNlosPct"),
        columns.percent("Indoors", "inOutUePct"),
        nesting=("locAccPerMeths",),
    )
    training_series = (MeanSeries(PERCENT, POSITIONS, _claimed_accuracy, key=lambda _: None),)
    training_order = 17

    def check(self, query: Query) -> None:
        if query.area and "location" in query.filter:
            raise invalid(f"{query.at}/location", "cannot be given with networkArea")
        spot = _spot(query)
        for wish in query.filter.get(_WISHES, ()):
            for name in ("accThres", "inOutThres"):
                direction = f"{name}MatchDir"
                if not 1 <= wish.get(name, 1) <= 100:
                    raise invalid(query.within(_WISHES, name), f"{name} should be from 1 to 100")
                if direction in wish and (name not in wish or wish[direction] not in DIRECTIONS):
                    reason = f"{direction} needs {name}, and one of {', '.join(DIRECTIONS)}"
                    raise invalid(query.within(_WISHES, direction), reason)
            if "inOutThres" in wish and spot:
                raise invalid(query.within(_WISHES, "inOutThres"), "inOutThres needs an area")

    def sets_thresholds(self, query: Query) -> bool:
        return any(w.keys() & {"accThres", "inOutThres"} for w in query.filter.get(_WISHES, ()))

    async def followed(self, question: Question, data: View) -> list[str]:
        return await ues_around(question, data, _spot(question))

    async def statistics(self, question: Question, data: View) -> list[Json]:
        marks = await _marks(question, data, question.window)
        means = {figure: fmean(mark for _, mark in own) for figure, own in marks.items()}
        return _results(question, {figure: Estimate(mean) for figure, mean in means.items()}, marks)

    async def predictions(self, question: Question, data: View) -> list[Json]:
        marks = await remembered(question, partial(_marks, question, data))
        pasts = [Quantity(binning.means(own, _STEP)) for own in marks.values()]
        (row,) = await estimates(question, data, pasts, [question.window], PERCENT)
        figures = {figure: found for figure, found in zip(marks, row, strict=True) if found}
        return _results(question, figures, marks)

    def merging(self, query: Query) -> Table:
        share, flag = rules.Mean(percent), rules.Mean(lambda share: share > 50)
        method = {_ACCURACY: share, "losNlosPct": share, "losNlosInd": flag}
        indoors = {"inOutUePct": share, "inOutInd": flag}
        return {"locAccPerMeths": rules.Each(method), **indoors, **rules.CONFIDENT}

    def restated(self, question: Question, results: list[Json]) -> list[Json]:
        for result in results:
            best = sorted(result["locAccPerMeths"], key=lambda m: (-m[_ACCURACY], m["posMethod"]))
            result["locAccPerMeths"] = best[: question.requirements.get("maxObjectNbr")]
        wishes = question.filter.get(_WISHES, ())
        return [Levelled(result, _levels(wishes, result)) for result in results]


def _spot(query: Query) -> Point | None:
    """Local coordinates have x to the east and y to the north."""
    if not (location := query.filter.get("location")):
        return None
    at, reason = f"{query.at}/location", "is not supported: accuracy is horizontal"
    refuse(location, ["pointAlt"], at, reason)
    refuse(local := location.get("localCoords", {}), ["z"], f"{at}/localCoords", reason)
    if "point" in location:
        refuse(location, ["refPoint", "localCoords"], at, "cannot be given with point")
    name = "point" if "point" in location else "refPoint"
    if "point" not in location[name]:
        raise missing(f"{at}/{name}/point", "the coordinates are required")
    return Point.from_wire(location[name]["point"]).moved(local.get("x", 0), local.get("y", 0))


async def _marks(question: Question, data: View, window: Window) -> _Marks:
    fixes, spot = await data.observed(POSITIONS, window), _spot(question)
    if not fixes:
        return _Marks()
    visits = await stays(data, window) if question.area else {}
    fixes = [f for f in fixes if in_area(question, f, visits)]
    if not (fixes := [f for f in fixes if not spot or spot.distance_to(f.point) <= SPOT]):
        raise NothingMatches
    truths = by_ue(await data.observed(AF_POSITIONS, Window(window.start - GAP, window.stop + GAP)))
    marks, inside = defaultdict(list), defaultdict(list)
    for supi, own in by_ue(fixes).items():
        for fix, accurate in zip(own, _accurate(own, truths.get(supi, [])), strict=True):
            for method in fix.methods:
                for name, yes in ((_ACCURACY, accurate), (_SIGHT, fix.line_of_sight)):
                    if yes is not None:
                        marks[name, method].append((fix.time, 100.0 * yes))
            if fix.indoors is not None:
                step = fix.time // _STEP * _STEP if question.predicted else window.start
                inside[supi, step].append(100 * fix.indoors)
    # This one is a share of UEs, however often each was located.
    marks[_INDOORS, ""] = [(step, fmean(own)) for (_, step), own in inside.items()]
    found = _Marks({figure: own for figure, own in marks.items() if own})
    found.placed = {supi for supi, _ in inside}
    return found


def _accurate(fixes: Sequence[Fix], truth: Sequence[Fix]) -> Iterator[bool | None]:
    errors, origin = np.full(len(fixes), np.nan), fixes[0].point
    if truth:
        said, true = (Track([Step(f, None) for f in own], origin) for own in (fixes, truth))
        errors = np.abs(said.places - true.at(said.times, _NEAR))
    for fix, error in zip(fixes, errors, strict=True):
        yield _is_accurate(fix, fix.uncertainty if np.isnan(error) else float(error))


def _results(question: Question, figures: dict[Figure, Estimate], marks: _Marks) -> list[Json]:
    def tallied(figure: Figure, name: str) -> Json:
        tally = Tally(amount=figures[figure].value, weight=len(marks[figure]))
        if figure[0] == _INDOORS:
            tally["ues"] = tallies.digests(question, marks.placed)
        return tallies.attached(question, {name: tally})

    def told(figure: Figure, share: str, flag: str) -> Json:
        if figure not in figures:
            return {}
        value = figures[figure].value
        name, stated = (
            (flag, value > 50) if "location" in question.filter else (share, percent(value))
        )
        return {name: stated} | tallied(figure, name)

    wishes = question.filter.get(_WISHES, [{}])
    accuracies = {
        method: found
        for (name, method), found in figures.items()
        if name == _ACCURACY and any(wish.get("posMethod", method) == method for wish in wishes)
    }
    best = sorted(accuracies, key=lambda method: (-accuracies[method].value, method))
    if not (best := best[: question.requirements.get("maxObjectNbr")]):
        return []
    result = told((_INDOORS, ""), "inOutUePct", "inOutInd")
    result["locAccPerMeths"] = [
        tallies.joined(
            {"posMethod": method, _ACCURACY: percent(accuracies[method].value)},
            tallied((_ACCURACY, method), _ACCURACY),
            told((_SIGHT, method), "losNlosPct", "losNlosInd"),
        )
        for method in best
    ]
    if question.predicted:
        result["confidence"] = min(accuracies[method].confidence or 0 for method in best)
    return [Levelled(result, _levels(wishes, result))]


def _levels(wishes: Sequence[Json], result: Json) -> Iterator[Level]:
    for n, wish in enumerate(wishes):
        for each in result["locAccPerMeths"] if "accThres" in wish else ():
            if wish.get("posMethod", method := each["posMethod"]) == method:
                direction = wish.get("accThresMatchDir")
                yield Level(f"{n} {method}", each["locAcc"], wish["accThres"], direction)
        if "inOutThres" in wish and "inOutUePct" in result:
            direction = wish.get("inOutThresMatchDir")
            yield Level(str(n), result["inOutUePct"], wish["inOutThres"], direction)


ANALYTIC = LocationAccuracy()
