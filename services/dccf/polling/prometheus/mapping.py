"""From scraped series to the values of measurements. What cannot be computed is left out."""

import math
import re
from collections import defaultdict
from collections.abc import Callable, Mapping
from typing import NamedTuple, TypeAlias

from dccf.polling.prometheus.exposition import Labels, Metrics
from dccf.polling.settings import MetricRule
from sbi_common.events.measurement import CPU, LOAD, MEMORY, STORAGE

# The named values for each set of our labels.
Values: TypeAlias = dict[Labels, dict[str, float]]

_PERCENT = (LOAD, CPU, MEMORY, STORAGE)
# It differs after a restart, which may leave a counter above its old value.
STARTED = "process_start_time_seconds"
_COMBINE: dict[str, Callable[[list[float]], float]] = {
    "sum": sum,
    "mean": lambda values: sum(values) / len(values),
    "max": max,
}


class PreviousScrape(NamedTuple):
    metrics: Metrics
    seconds_ago: float


def measure(
    rules: Mapping[str, MetricRule], metrics: Metrics, earlier: PreviousScrape | None
) -> Values:
    measured: Values = defaultdict(dict)
    for name, rule in rules.items():
        for labels, value in _apply(rule, metrics, earlier).items():
            if math.isfinite(value):
                value = min(max(value, 0), 100) if name in _PERCENT else value
                measured[labels][name] = math.floor(value) if rule.whole else value
    return measured


def _apply(
    rule: MetricRule, metrics: Metrics, earlier: PreviousScrape | None
) -> dict[Labels, float]:
    series = metrics.get(rule.metric, {})
    if rule.read != "value":
        series = _growth(rule, metrics, earlier) if earlier else {}
    values = {labels: value * rule.scale for labels, value in _grouped(rule, series).items()}
    if isinstance(rule.capacity, str):
        full = {labels: _capacity(rule, metrics, labels) for labels in values}
        values = {labels: values[labels] * 100 / of for labels, of in full.items() if of > 0}
    elif rule.capacity:
        values = {labels: value * 100 / rule.capacity for labels, value in values.items()}
    return {labels: 100 - value for labels, value in values.items()} if rule.invert else values


def _growth(rule: MetricRule, metrics: Metrics, earlier: PreviousScrape) -> dict[Labels, float]:
    restarted = metrics.get(STARTED) != earlier.metrics.get(STARTED)
    before = {} if restarted else earlier.metrics.get(rule.metric, {})
    seconds = earlier.seconds_ago if rule.read == "rate" else 1
    grown = {}
    for labels, value in metrics.get(rule.metric, {}).items():
        # A labelled series appears on first use. One without labels was merely unreadable.
        if labels or restarted or labels in before:
            old = before.get(labels, 0)
            grown[labels] = (value - old if value >= old else value) / seconds
    return grown


def _grouped(rule: MetricRule, series: Mapping[Labels, float]) -> dict[Labels, float]:
    groups = defaultdict(list)
    for labels, value in series.items():
        theirs = dict(labels)
        if all(theirs.get(name, "") == text for name, text in rule.where.items()):
            ours = _our_labels(rule, theirs)
            # Open5GS keeps a total beside the parts, under empty labels.
            if len(ours) == len(rule.by):
                groups[ours].append(value)
    return {labels: _COMBINE[rule.combine](values) for labels, values in groups.items()}


def _capacity(rule: MetricRule, metrics: Metrics, group: Labels) -> float:
    """A capacity is narrowed by those of the rule's labels that it has."""
    values = [
        value
        for labels, value in metrics.get(str(rule.capacity), {}).items()
        if all(rule.where.get(name, text) == text for name, text in labels)
        and set(_our_labels(rule, dict(labels))) <= set(group)
    ]
    return _COMBINE[rule.combine](values) if values else 0


def _our_labels(rule: MetricRule, theirs: Mapping[str, str]) -> Labels:
    named = [(ours, theirs[name]) for ours, name in rule.by.items() if theirs.get(name)]
    return tuple(sorted((ours, spelled(ours, text)) for ours, text in named))


def spelled(label: str, text: str) -> str:
    """A label's value in the one spelling that measurements have."""
    if label == "plmn" and text.isdecimal() and len(text) in (5, 6):
        return f"{text[:3]}-{text[3:]}"
    if label == "snssai":
        # Open5GS before 2.6.6 writes no hyphen.
        joined = re.fullmatch("([0-9]{1,3})([0-9a-fA-F]{6})", text)
        text = f"{int(joined[1])}-{joined[2]}" if joined else text
        return text.lower().removesuffix("-ffffff")
    return text.lower() if label in ("dnn", "tac", "cell") else text
