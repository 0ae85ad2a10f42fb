"""Rates untrusted AFs, which report through the NEF, by their data's quality (TS 23.288 6.2.13).

The NEF does not name the AF, so each application stands for its own. A claim is an observation. It
is sound if it is possible in itself, and agrees with what trusted sources said of that UE then.
"""

import math
from collections import Counter, defaultdict
from collections.abc import Hashable, Iterable, Sequence
from dataclasses import replace
from statistics import fmean
from typing import Any

from netdata.scales import DELAY
from nwdaf_analytics.inputs.applications import (
    OPINIONS,
    TRANSFERS,
    OpinionScore,
    Transfer,
    reported_transfers,
)
from nwdaf_analytics.inputs.input import Input, Observed
from nwdaf_analytics.inputs.performance import PERFORMANCE, QOS_MONITORING, Link, Performance
from nwdaf_analytics.inputs.requirements import events_of
from nwdaf_analytics.training.series import STEP
from sbi_common.events.event import Event
from sbi_common.protocol.codec import Json

_Claim = OpinionScore | Performance | Transfer

# Each input that is rated, and the sources to hold its claims against.
RATED: dict[Input, Sequence[Json]] = {
    OPINIONS: OPINIONS.subscriptions[:1],
    PERFORMANCE: QOS_MONITORING.subscriptions,
    TRANSFERS: (),
}
# A transfer that took no time is of no use to analytics, but it does tell of its source.
_READERS: list[Observed[Any]] = [
    OPINIONS,
    PERFORMANCE,
    replace(TRANSFERS, observe=reported_transfers),
]
_BY_TYPE = {type: input for input in _READERS for type in events_of(input)["nef"]}
_MIN_CLAIMS = 10
# Two scores of one UE's experience may differ by this much.
_SCORE_APART = 1


def sources_of(event: Event) -> set[tuple[str, str]]:
    """The event type and application of each claim in an untrusted AF's report."""
    return {(event.type, claim.app or "") for claim in _claims(event)}


class Rater:
    """Is given the trusted reports first."""

    def __init__(self) -> None:
        self._known: defaultdict[Hashable, list[float]] = defaultdict(list)
        self._claims = Counter[tuple[str, str]]()
        self._sound = Counter[tuple[str, str]]()

    def take(self, events: Iterable[Event]) -> None:
        for event in events:
            if event.kind != "nef":
                self._remember(event)
            for claim in _claims(event):
                source = event.type, claim.app or ""
                self._claims[source] += 1
                self._sound[source] += self._is_sound(claim, event.received + STEP)

    def ratings(self) -> list[Json]:
        """The percentage of sound claims, of each source that has made enough."""
        return [
            {"afEvent": type, "appId": app, "rating": 100 * self._sound[type, app] // claims}
            | {"claims": claims}
            for (type, app), claims in sorted(self._claims.items())
            if claims >= _MIN_CLAIMS
        ]

    def _remember(self, event: Event) -> None:
        for opinion in OPINIONS.readable(event) if event.kind == "af" else ():
            if opinion.supi:
                self._known[opinion.app, opinion.supi, opinion.time // STEP].append(opinion.score)
        for monitored in QOS_MONITORING.readable(event) if event.kind != "af" else ():
            for way, link in enumerate((monitored.uplink, monitored.downlink)):
                if monitored.address and link.delay:
                    self._known[way, monitored.address, monitored.time // STEP].append(link.delay)

    def _is_sound(self, claim: _Claim, latest: float) -> bool:
        """Nothing can be known of a time after `latest`."""
        if isinstance(claim, Transfer):
            return claim.time < claim.time + claim.seconds <= latest
        if claim.time > latest:
            return False
        if isinstance(claim, OpinionScore):
            return self._is_sound_score(claim)
        return all(
            _is_sound_link(link, self._known.get((way, claim.address, claim.time // STEP), ()))
            for way, link in enumerate((claim.uplink, claim.downlink))
        )

    def _is_sound_score(self, claim: OpinionScore) -> bool:
        lowest, highest = claim.range or (-math.inf, math.inf)
        others = self._known.get((claim.app, claim.supi, claim.time // STEP), [claim.score])
        return lowest <= claim.score <= highest and abs(claim.score - fmean(others)) <= _SCORE_APART


def _is_sound_link(link: Link, delays_to_upf: Sequence[float]) -> bool:
    for ascending in (
        (link.delay, link.most_delay),
        (link.loss, link.most_loss),
        (link.least_rate, link.rate, link.most_rate),
    ):
        figures = [figure for figure in ascending if figure is not None]
        if figures != sorted(figures):
            return False
    # The way to a server includes the way to the UPF, so it cannot take less time.
    least, tolerance = min(delays_to_upf, default=0), DELAY.tolerance
    margin = max(tolerance.absolute, tolerance.relative * least)
    return link.delay is None or link.delay >= least - margin


def _claims(event: Event) -> list[_Claim]:
    rated = event.kind == "nef" and event.type in _BY_TYPE
    return _BY_TYPE[event.type].readable(event) if rated else []
