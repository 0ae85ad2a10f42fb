"""Location accuracy (TS 23.288 6.17): how well each positioning method does in an area or spot.

The wire has accuracy as a percentage. It is that of a method's fixes which are within 50 metres of
the truth: of where an application had the UE at that time, or failing that by the GMLC's own
word. The fixes of a spot are those within 100 metres of it. The best method comes first, and the
confidence of a prediction is that of its least certain accuracy.
"""

from collections import defaultdict
from collections.abc import Collection, Iterator, Sequence
from functools import partial
from itertools import product
from statistics import fmean
from typing import ClassVar, NamedTuple

import numpy as np

from netdata import binning
from nwdaf_analytics.analytic import DIRECTIONS, Analytic, Level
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
from nwdaf_analytics.merging.tallies import Tally
from nwdaf_analytics.query import Query, Question
from nwdaf_analytics.results.scoring import Scoring
from nwdaf_analytics.training.series import MeanSeries
from nwdaf_analytics.values.percent import percent
from nwdaf_analytics.values.shapes import Point
from sbi_common.protocol.problems import invalid, missing, refuse
from sbi_common.protocol.times import Window
from sbi_common.wire.nnwdaf_eventssubscription import LocAccuracyInfo, LocAccuracyPerMethod

# In metres.
SPOT = 100
# The seconds by which a true position may miss a fix, and those in a step of a past.
_NEAR, _STEP = 1, 300
_REQS = "locAccReqs"
_ACCURACY, _SIGHT, _INDOORS = "locAcc", "losNlos", "inOut"

# What is counted, and the method that it is of.
Figure = tuple[str, str]


_SHARE, _MAJORITY = rules.Mean(percent), rules.Mean(lambda share: share > 50)


class _Marks(NamedTuple):
    # For each figure, times at which it was 0 or 100 percent.
    samples: dict[Figure, list[tuple[float, float]]]
    # The UEs that the share indoors is of.
    placed: Collection[str] = ()


def _claimed_accuracy(fix: Fix) -> dict[str, float]:
    """By method, 100 if the fix says that it is accurate."""
    accurate = _is_accurate(fix, fix.uncertainty)
    return {} if accurate is None else dict.fromkeys(fix.methods, 100.0 * accurate)


def _is_accurate(fix: Fix, error: float | None) -> bool | None:
    return fix.fulfilled if error is None else error <= ACCURATE


class LocationAccuracy(Analytic[LocAccuracyInfo]):
    event = "LOC_ACCURACY"
    attribute = "locAccInfos"
    subscription_features = (51,)
    request_features = (44,)
    inputs = (POSITIONS, AF_POSITIONS, LOCATIONS)
    outputs: ClassVar = {
        "accuracy at a point": POSITIONS,
        "accuracy in an area": all_of(POSITIONS, LOCATIONS),
    }
    filters = frozenset({_REQS, "networkArea", "location"})
    targets = frozenset({"anyUe"})
    subsets: ClassVar = {"IN_OUT_PERCENT": ("inOutUePct", "inOutInd")}
    about_area = True
    merge_rules: ClassVar = {
        "locAccPerMeths": rules.Each(
            {_ACCURACY: _SHARE, "losNlosPct": _SHARE, "losNlosInd": _MAJORITY}
        ),
        "inOutUePct": _SHARE,
        "inOutInd": _MAJORITY,
        **rules.CONFIDENT,
    }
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
        for req in query.filter.get(_REQS, ()):
            for name in ("accThres", "inOutThres"):
                direction = f"{name}MatchDir"
                if not 1 <= req.get(name, 1) <= 100:
                    raise invalid(query.within(_REQS, name), f"{name} should be from 1 to 100")
                if direction in req and (name not in req or req[direction] not in DIRECTIONS):
                    reason = f"{direction} needs {name}, and one of {', '.join(DIRECTIONS)}"
                    raise invalid(query.within(_REQS, direction), reason)
            if "inOutThres" in req and spot:
                raise invalid(query.within(_REQS, "inOutThres"), "inOutThres needs an area")

    def sets_thresholds(self, query: Query) -> bool:
        return any(w.keys() & {"accThres", "inOutThres"} for w in query.filter.get(_REQS, ()))

    async def followed(self, question: Question, data: View) -> list[str]:
        return await ues_around(question, data, _spot(question))

    async def statistics(self, question: Question, data: View) -> list[LocAccuracyInfo]:
        marks = await _marks(question, data, question.window)
        means = {figure: fmean(mark for _, mark in s) for figure, s in marks.samples.items()}
        return _results(question, {figure: Estimate(mean) for figure, mean in means.items()}, marks)

    async def predictions(self, question: Question, data: View) -> list[LocAccuracyInfo]:
        marks = await remembered(question, partial(_marks, question, data))
        pasts = [Quantity(binning.means(samples, _STEP)) for samples in marks.samples.values()]
        (row,) = await estimates(question, data, pasts, [question.window], PERCENT)
        figures = {figure: e for figure, e in zip(marks.samples, row, strict=True) if e}
        return _results(question, figures, marks)

    def restated(self, question: Question, results: list[LocAccuracyInfo]) -> list[LocAccuracyInfo]:
        for result in results:
            best = sorted(result["locAccPerMeths"], key=lambda m: (-m["locAcc"], m["posMethod"]))
            result["locAccPerMeths"] = best[: question.requirements.get("maxObjectNbr")]
        return results

    def levels(self, query: Query, results: list[LocAccuracyInfo]) -> Iterator[Level]:
        for result, (n, req) in product(results, enumerate(query.filter.get(_REQS, ()))):
            for info in result["locAccPerMeths"] if "accThres" in req else ():
                if req.get("posMethod", method := info["posMethod"]) == method:
                    direction = req.get("accThresMatchDir")
                    yield Level(f"{n} {method}", info["locAcc"], req["accThres"], direction)
            if "inOutThres" in req and "inOutUePct" in result:
                direction = req.get("inOutThresMatchDir")
                yield Level(str(n), result["inOutUePct"], req["inOutThres"], direction)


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
        return _Marks({})
    visits = await stays(data, window) if question.area else {}
    fixes = [f for f in fixes if in_area(question, f, visits)]
    if not (fixes := [f for f in fixes if not spot or spot.distance_to(f.point) <= SPOT]):
        raise NothingMatches
    truths = by_ue(await data.observed(AF_POSITIONS, Window(window.start - GAP, window.stop + GAP)))
    marks, inside = defaultdict(list), defaultdict(list)
    for supi, track in by_ue(fixes).items():
        for fix, accurate in zip(track, _accurate(track, truths.get(supi, [])), strict=True):
            for method in fix.methods:
                for name, yes in ((_ACCURACY, accurate), (_SIGHT, fix.line_of_sight)):
                    if yes is not None:
                        marks[name, method].append((fix.time, 100.0 * yes))
            if fix.indoors is not None:
                step = fix.time // _STEP * _STEP if question.predicted else window.start
                inside[supi, step].append(100 * fix.indoors)
    # This one is a share of UEs, however often each was located.
    if inside:
        marks[_INDOORS, ""] = [(step, fmean(flags)) for (_, step), flags in inside.items()]
    return _Marks(marks, {supi for supi, _ in inside})


def _accurate(fixes: Sequence[Fix], truth: Sequence[Fix]) -> Iterator[bool | None]:
    errors, origin = np.full(len(fixes), np.nan), fixes[0].point
    if truth:
        said, true = (Track([Step(f, None) for f in track], origin) for track in (fixes, truth))
        errors = np.abs(said.places - true.at(said.times, _NEAR))
    for fix, error in zip(fixes, errors, strict=True):
        yield _is_accurate(fix, fix.uncertainty if np.isnan(error) else float(error))


def _results(
    question: Question, figures: dict[Figure, Estimate], marks: _Marks
) -> list[LocAccuracyInfo]:
    def tally(figure: Figure) -> Tally:
        return Tally(amount=figures[figure].value, weight=len(marks.samples[figure]))

    reqs, at_spot = question.filter.get(_REQS, [{}]), "location" in question.filter
    accuracies = {
        method: estimate
        for (name, method), estimate in figures.items()
        if name == _ACCURACY and any(req.get("posMethod", method) == method for req in reqs)
    }
    best = sorted(accuracies, key=lambda method: (-accuracies[method].value, method))
    if not (best := best[: question.requirements.get("maxObjectNbr")]):
        return []
    result: LocAccuracyInfo = {"locAccPerMeths": []}
    for method in best:
        info = LocAccuracyPerMethod(posMethod=method, locAcc=percent(accuracies[method].value))
        tallied = {_ACCURACY: tally((_ACCURACY, method))}
        if (sight := (_SIGHT, method)) in figures:
            share = figures[sight].value
            info |= {"losNlosInd": share > 50} if at_spot else {"losNlosPct": percent(share)}
            tallied["losNlosInd" if at_spot else "losNlosPct"] = tally(sight)
        result["locAccPerMeths"].append(tallies.attach(question, info, tallied))
    if (indoors := (_INDOORS, "")) in figures:
        share = figures[indoors].value
        result |= {"inOutInd": share > 50} if at_spot else {"inOutUePct": percent(share)}
        by_ue = tally(indoors) | {"ues": tallies.digests(question, marks.placed)}
        tallies.attach(question, result, {"inOutInd" if at_spot else "inOutUePct": by_ue})
    if question.predicted:
        result["confidence"] = min(accuracies[method].confidence or 0 for method in best)
    return [result]


ANALYTIC = LocationAccuracy()
