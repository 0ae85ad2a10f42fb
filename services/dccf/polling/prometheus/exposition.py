"""Prometheus text, read only as far as the wanted metrics.

prometheus_client's parser renames a counter that lacks `_total`, as all of Open5GS's do, and
gives up on the whole page for one bad line.
"""

import math
import re
from collections.abc import Collection
from typing import TypeAlias

Labels: TypeAlias = tuple[tuple[str, str], ...]
# Each metric's series.
Metrics: TypeAlias = dict[str, dict[Labels, float]]

_NAME = re.compile(r"[ \t]*([a-zA-Z_:][a-zA-Z0-9_:]*)")
_LABEL = re.compile(r'[ \t]*(\w+)[ \t]*=[ \t]*"((?:[^"\\]|\\.)*)"[ \t]*,?')
_VALUE = re.compile(r"[ \t]*(\S+)([ \t]+-?[\d.]+)?\s*(#.*)?")


def parse(text: str, names: Collection[str]) -> Metrics:
    """Without values that are not finite. A metric with a broken line is left out whole."""
    metrics: Metrics = {}
    broken = set()
    for line in text.split("\n"):
        if (match := _NAME.match(line)) and match[1] in names:
            try:
                labels, value = _sample(line[match.end() :])
            except ValueError:
                broken.add(match[1])
            else:
                if math.isfinite(value):
                    metrics.setdefault(match[1], {})[labels] = value
    return {name: series for name, series in metrics.items() if name not in broken}


def _sample(rest: str) -> tuple[Labels, float]:
    labels = []
    if rest.lstrip().startswith("{"):
        at = rest.index("{") + 1
        while label := _LABEL.match(rest, at):
            labels.append((label[1], re.sub(r"\\(.)", _unescaped, label[2])))
            at = label.end()
        before, brace, rest = rest[at:].partition("}")
        if before.strip() or not brace:
            raise ValueError
    if "\0" in "".join(value for _, value in labels) or not (value := _VALUE.fullmatch(rest)):
        raise ValueError
    return tuple(sorted(labels)), float(value[1])


def _unescaped(escape: re.Match[str]) -> str:
    return "\n" if escape[1] == "n" else escape[1]
