"""How good a service was for its users, as applications score it (TS 29.517 5.6.2.7)."""

from collections.abc import Iterator
from dataclasses import dataclass

from nwdaf_analytics.inputs.input import Observation, Observed, af, nef
from nwdaf_analytics.values.hosts import Host
from sbi_common.events.event import Event
from sbi_common.protocol.times import Window

_MOMENT = 0.001


@dataclass(frozen=True, slots=True, kw_only=True)
class OpinionScore(Observation):
    """One flow's score for one UE. It counts at the last moment of the time that it is for."""

    score: float
    # The lowest and highest score that there can be.
    range: tuple[float, float] | None = None
    weight: float = 1
    app: str | None = None
    server: Host | None = None
    dnai: str | None = None
    # IPFilterRules.
    flows: tuple[str, ...] = ()


def _opinions(event: Event) -> Iterator[OpinionScore]:
    for info in event.report.get("svcExprcInfos", ()):
        supis, weights = info.get("supis", [""]), info.get("contrWeights", ())
        weights = weights if len(weights) == len(supis) else [1] * len(supis)
        for flow in info["svcExpPerFlows"]:
            if "mos" not in (scored := flow.get("svcExprc", {})):
                continue
            lowest, highest = scored.get("lowerRange", 0), scored.get("upperRange", 0)
            span = Window.from_wire(flow["timeIntev"]) if "timeIntev" in flow else None
            yield from (
                OpinionScore(
                    time=max(span.start, span.stop - _MOMENT) if span else event.time,
                    supi=supi,
                    score=scored["mos"],
                    range=(lowest, highest) if lowest < highest else None,
                    weight=float(weight),
                    app=info.get("appId"),
                    server=Host.from_wire(info.get("appServerIns", {})),
                    dnai=flow.get("dnai"),
                    flows=tuple(flow.get("ipTrafficFilter", {}).get("flowDescriptions", ())),
                )
                for supi, weight in zip(supis, weights, strict=True)
                if weight
            )


OPINIONS = Observed(
    "service-experience", (af("SVC_EXPERIENCE"), nef("SVC_EXPERIENCE")), OpinionScore, _opinions
)
