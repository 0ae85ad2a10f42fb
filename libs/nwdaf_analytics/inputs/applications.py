"""What applications report of their users: where they are going, and how well they are served."""

from collections.abc import Iterator
from dataclasses import dataclass

from nwdaf_analytics.inputs.input import Observation, Observed, af, nef
from nwdaf_analytics.values.hosts import Host
from nwdaf_analytics.values.places import Place
from sbi_common.events.event import Event
from sbi_common.protocol.times import Window, parse_time

_MOMENT = 0.001


@dataclass(frozen=True, slots=True, kw_only=True)
class Arrival(Observation):
    """One UE that is on its way, or `count` of them with no SUPIs given (TS 23.288 6.5.2)."""

    destination: Place
    expected: float
    count: int = 1


def _arrivals(event: Event) -> Iterator[Arrival]:
    for crowd in event.report.get("collBhvrInfs", ()):
        supis = crowd.get("ueIds", [])
        unnamed = crowd.get("noOfUes", len(crowd.get("extUeIds", supis))) - len(supis)
        members = dict.fromkeys(supis, 1) | ({"": unnamed} if unnamed > 0 else {})
        for plan in crowd["colAttrib"]:
            places = Place.all_in(plan.get("ueDest", {}).get("nwAreaInfo", {}))
            if places and "timeOfArrival" in plan:
                expected = parse_time(plan["timeOfArrival"])
                for supi, count in members.items():
                    yield Arrival(
                        time=event.time,
                        supi=supi,
                        destination=places[0],
                        expected=expected,
                        count=count,
                    )


ARRIVALS = Observed(
    "arrivals", (af("COLLECTIVE_BEHAVIOUR"), nef("COLLECTIVE_BEHAVIOUR")), Arrival, _arrivals
)


@dataclass(frozen=True, slots=True, kw_only=True)
class OpinionScore(Observation):
    """One flow's score for one UE (TS 29.517 5.6.2.7). It counts at the last moment of its time."""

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


@dataclass(frozen=True, slots=True, kw_only=True)
class Transfer(Observation):
    """How long a volume of data took to send (TS 23.288 6.18.2). It counts where it starts."""

    uplink: bool
    # In bytes.
    volume: float
    seconds: float
    app: str | None = None


def reported_transfers(event: Event) -> Iterator[Transfer]:
    """Also those that are of no use: with no UE or volume, or that took no time."""
    for info in event.report.get("datVolTransTimeInfos", ()):
        for way in ("ul", "dl"):
            if timed := info.get(f"{way}TransTimeDur"):
                span = Window.from_wire(timed)
                yield Transfer(
                    time=span.start,
                    supi=info.get("supi", ""),
                    uplink=way == "ul",
                    volume=float(info.get(f"{way}TransVol", 0)),
                    seconds=span.length,
                    app=info.get("appId"),
                )


def _transfers(event: Event) -> Iterator[Transfer]:
    return (t for t in reported_transfers(event) if t.supi and t.volume and t.seconds > 0)


_TIMED = "DATA_VOLUME_TRANSFER_TIME"
TRANSFERS = Observed("transfers", (af(_TIMED), nef(_TIMED)), Transfer, _transfers)
