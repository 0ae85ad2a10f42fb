"""An answer as the consumer asked to have it: its subsets, its number of objects, its metadata."""

from collections.abc import Collection, Iterator
from typing import Any

from anlf.engine.engine import Answer
from nwdaf_analytics.analytic import ACCURACY, Analytic
from nwdaf_analytics.data.readings import asked_for
from nwdaf_analytics.query import Question
from sbi_common.protocol.codec import Json
from sbi_common.protocol.extension import VENDOR
from sbi_common.protocol.times import format_time


def chosen(answer: Answer) -> list[Json]:
    """The results to send."""
    return [] if falls_short(answer) else selected(answer.question, answer.results)


def falls_short(answer: Answer) -> bool:
    """With the BINARY strategy, nothing is sent until it is as accurate as required."""
    requirements = answer.question.requirements
    if answer.question.for_aggregator or _strategy(requirements) == "GRADIENT":
        return False
    required = ACCURACY[requirements.get("accuracy", "LOW")]
    return ACCURACY[_accuracy(answer, selected(answer.question, answer.results))] < required


def selected(question: Question[Analytic], results: list[Json]) -> list[Json]:
    analytic, requirements = question.analytic, question.requirements
    if question.for_aggregator:
        return results[: requirements.get("maxObjectNbr")]
    if "listOfAnaSubsets" in question.filter:
        optional = {name for names in analytic.subsets.values() for name in names}
        results = without(results, optional.difference(asked_for(question, optional)))
    results = [result for result in results if analytic.says_something(result)]
    return results[: requirements.get("maxObjectNbr")]


def frame(answer: Answer, results: list[Json]) -> Json:
    """The attributes that AnalyticsData and EventNotification have around the results."""
    question = answer.question
    members: Json = {"timeStampGen": format_time(question.now)}
    if question.window.length or not question.period.present:
        members["start"], members["expiry"] = map(format_time, question.window)
    if metadata := _metadata(answer, results):
        members["anaMetaInfo"] = metadata
    if VENDOR in question.requirements:
        model = {} if answer.model_id is None else {"modelId": answer.model_id}
        members[VENDOR] = model | answer.provenance.notes
    return members


def without(value: Any, names: Collection[str]) -> Any:
    """The value without these attributes, however deep, and without what that leaves empty."""
    if isinstance(value, dict):
        kept = {k: without(item, names) for k, item in value.items() if k not in names}
        return {k: item for k, item in kept.items() if item not in ({}, []) or item == value[k]}
    if isinstance(value, list):
        return [kept for item in value if (kept := without(item, names)) != {}]
    return value


def _metadata(answer: Answer, results: list[Json]) -> Json:
    requirements, provenance = answer.question.requirements, answer.provenance
    # The accuracy is the one standard place to say that an aggregated answer falls short.
    stated = "accuracy" in requirements or "caveats" in provenance.notes
    if not (asked := {*requirements.get("anaMeta", ()), *(["ACCURACY"] if stated else ())}):
        return {}
    known = {
        "NUM_OF_SAMPLES": ("numSamples", provenance.samples),
        "DATA_WINDOW": ("dataWindow", provenance.window.to_wire() if provenance.samples else None),
        # Samples are neither resampled nor trimmed, so they have no property to state.
        "DATA_STAT_PROPS": ("dataStatProps", None),
        "STRATEGY": ("strategy", _strategy(requirements)),
        "ACCURACY": ("accuracy", _accuracy(answer, results)),
    }
    return {
        name: value for key, (name, value) in known.items() if key in asked and value is not None
    }


def _strategy(requirements: Json) -> str:
    return str(requirements.get("anaMetaInd", {}).get("strategy", "GRADIENT"))


def _accuracy(answer: Answer, results: list[Json]) -> str:
    """The level that the least confident result reaches. Statistics are exact."""
    least = min([answer.provenance.confidence, *_confidences(results)])
    return max((level for level in ACCURACY if ACCURACY[level] <= least), key=ACCURACY.__getitem__)


def _confidences(value: Any) -> Iterator[int]:
    members = value if isinstance(value, dict) else {}
    if isinstance(members.get("confidence"), int) and "shape" not in members:
        yield members["confidence"]
    for item in value.values() if isinstance(value, dict) else value:
        if isinstance(item, dict | list):
            yield from _confidences(item)
