"""Rates untrusted AFs, which report through the NEF, by their data's quality (TS 23.288 6.2.13).

The NEF does not name the AF, so each application stands for its own. A claim is sound if it is
possible in itself, and agrees with what trusted sources said of the same UE at that time.
"""

import math
from collections import Counter, defaultdict
from collections.abc import Callable, Hashable, Iterable, Iterator
from statistics import fmean

from netdata.scales import DELAY
from nwdaf_analytics.training.quantities import STEP, Fields, number_in, objects
from sbi_common.events.asking import af, smf, upf
from sbi_common.events.event import Event
from sbi_common.protocol.codec import Json
from sbi_common.protocol.times import Window, parse_time

_EXPERIENCE, _PERFORMANCE, _TRANSFER = "SVC_EXPERIENCE", "PERF_DATA", "DATA_VOLUME_TRANSFER_TIME"
# For each event that is rated: where its claims are, and the sources to hold them against.
_CLAIMS = {
    _EXPERIENCE: "svcExprcInfos.svcExpPerFlows",
    _PERFORMANCE: "perfDataInfos",
    _TRANSFER: "datVolTransTimeInfos",
}
TRUSTED: dict[str, tuple[Json, ...]] = {
    _EXPERIENCE: (af(_EXPERIENCE),),
    _PERFORMANCE: (upf("QOS_MONITORING", 60), smf("QOS_MON")),
    _TRANSFER: (),
}
_MIN_CLAIMS = 10
# Two scores of one UE's experience may differ by this much.
_SCORE_APART = 1
# The least, the mean and the most of a figure.
_ORDERED = (
    ("pdb", "maxPdbUl"),
    ("pdbDl", "maxPdbDl"),
    ("plr", "maxPlrUl"),
    ("plrDl", "maxPlrDl"),
    ("minThrputUl", "thrputUl", "maxThrputUl"),
    ("minThrputDl", "thrputDl", "maxThrputDl"),
)
# An application's name for a delay, then a UPF's and an SMF's.
_DELAYS = {
    "pdb": ("qosMonitoringMeasurement.ulPacketDelay", "ulDelays"),
    "pdbDl": ("qosMonitoringMeasurement.dlPacketDelay", "dlDelays"),
}


def sources_of(event: Event) -> set[tuple[str, str]]:
    """The event type and application of each claim in an untrusted AF's report."""
    return {(event.type, claim.get("appId", "")) for claim in _claims(event)}


class Rater:
    """Is given the trusted reports first."""

    def __init__(self) -> None:
        self._known: defaultdict[Hashable, list[float]] = defaultdict(list)
        self._claims = Counter[tuple[str, str]]()
        self._sound = Counter[tuple[str, str]]()
        self._tests: dict[str, Callable[[Fields, Event], bool]] = {
            _EXPERIENCE: self._is_sound_score,
            _PERFORMANCE: self._is_sound_performance,
            _TRANSFER: _is_sound_transfer,
        }

    def take(self, events: Iterable[Event]) -> None:
        for event in events:
            if event.kind != "nef":
                self._remember(event)
            for claim in _claims(event):
                source = event.type, claim.get("appId", "")
                timely = _time(claim, event) <= event.received + STEP
                self._claims[source] += 1
                self._sound[source] += timely and self._tests[event.type](claim, event)

    def ratings(self) -> list[Json]:
        """The percentage of sound claims, of each source that has made enough."""
        return [
            {"afEvent": type, "appId": app, "rating": 100 * self._sound[type, app] // claims}
            | {"claims": claims}
            for (type, app), claims in sorted(self._claims.items())
            if claims >= _MIN_CLAIMS
        ]

    def _remember(self, event: Event) -> None:
        if event.kind == "af":
            for claim in objects(event.report, _CLAIMS[_EXPERIENCE]):
                if (score := number_in(claim, "svcExprc.mos")) is not None:
                    for key in _users(claim, event):
                        self._known[key].append(score)
        elif address := _address(event.report):
            for name, paths in _DELAYS.items():
                delays = (number_in(event.report, path) for path in paths)
                self._known[name, address, event.time // STEP] += [d for d in delays if d]

    def _is_sound_score(self, claim: Fields, event: Event) -> bool:
        scored = claim.get("svcExprc", {})
        if (score := scored.get("mos")) is None:
            return True
        if not scored.get("lowerRange", -math.inf) <= score <= scored.get("upperRange", math.inf):
            return False
        others = [each for key in _users(claim, event) for each in self._known.get(key, ())]
        return not others or bool(abs(score - fmean(others)) <= _SCORE_APART)

    def _is_sound_performance(self, claim: Fields, event: Event) -> bool:
        measured, step = claim["perfData"], _time(claim, event) // STEP
        for names in _ORDERED:
            figures = [f for name in names if (f := number_in(measured, name)) is not None]
            if figures != sorted(figures):
                return False
        # The way to a server includes the way to the UPF, so it cannot take less time.
        for name in _DELAYS.keys() & measured.keys():
            least = min(self._known.get((name, _address(claim), step)) or [0])
            tolerance = DELAY.tolerance
            if measured[name] < least - max(tolerance.absolute, tolerance.relative * least):
                return False
        return True


def _is_sound_transfer(claim: Fields, event: Event) -> bool:
    """It took some time, and was over when it was reported."""
    spans = [Window.from_wire(claim[n]) for n in ("ulTransTimeDur", "dlTransTimeDur") if n in claim]
    return all(span.start < span.stop <= event.received + STEP for span in spans)


def _claims(event: Event) -> Iterator[Fields]:
    if event.kind == "nef" and event.type in _CLAIMS:
        yield from objects(event.report, _CLAIMS[event.type])


def _time(claim: Fields, event: Event) -> float:
    stamp = claim.get("timeIntev", {}).get("stopTime") or claim.get("timeStamp")
    return parse_time(stamp) if stamp else event.time


def _users(claim: Fields, event: Event) -> list[Hashable]:
    step = _time(claim, event) // STEP
    return [(claim.get("appId"), supi, step) for supi in claim.get("supis", ())]


def _address(report: Fields) -> str | None:
    own = report.get("ueIpAddr", {})
    found: str | None = (
        report.get("ueIpv4Addr")
        or report.get("ueIpv6Prefix")
        or own.get("ipv4Addr")
        or own.get("ipv6Prefix")
    )
    return found
