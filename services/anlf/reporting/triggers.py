"""Whether an answer is worth a report. Each trigger keeps its state, as JSON, between checks."""

from collections.abc import Iterable
from hashlib import blake2b

from anlf.engine.output import without
from nwdaf_analytics.analytic import Level
from sbi_common.protocol.codec import Json, canonical

# These move with the clock, also while nothing else does.
_TIMES = frozenset(
    {"ts", "startTs", "endTs", "tsStart", "timeIntev", "timePeriod", "temporalValidCon"}
)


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
