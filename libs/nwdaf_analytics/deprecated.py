"""The shapes that release 1f81a72 promised, for the old import paths in `nwdaf_moved/paths.txt`."""

import math
from collections.abc import Iterable
from dataclasses import dataclass, field

from nwdaf_analytics.analytic import Level, Result
from nwdaf_analytics.query import Query, Question
from nwdaf_analytics.registry import AnalyticsSettings
from sbi_common.protocol.codec import Json


@dataclass(frozen=True, eq=False)
class LegacyQuery(Query):
    """Takes the settings of two analytics as arguments."""

    upf_capacity: float | None = field(default=None, kw_only=True)
    backoffs: tuple[float, float] = field(default=(math.inf, math.inf), kw_only=True)

    def __post_init__(self) -> None:
        medium, high = self.backoffs
        given = {"upf_capacity": self.upf_capacity, "medium_backoff": medium, "high_backoff": high}
        object.__setattr__(self, "settings", AnalyticsSettings().model_copy(update=given))


@dataclass(frozen=True, eq=False)
class LegacyQuestion(Question, LegacyQuery):
    pass


class LegacyLevelled(Json, Result[Json]):
    """A `Result` that is its own wire form."""

    def __init__(self, members: Json, levels: Iterable[Level]) -> None:
        dict.__init__(self, members)
        Result.__init__(self, self, list(levels))
