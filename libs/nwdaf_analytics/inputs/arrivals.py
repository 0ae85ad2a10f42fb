"""Where applications expect sets of UEs to go: their collective behaviour (TS 23.288 6.5.2)."""

from collections.abc import Iterator
from dataclasses import dataclass

from nwdaf_analytics.inputs.input import Observation, Observed, af, nef
from nwdaf_analytics.values.places import Place
from sbi_common.events.event import Event
from sbi_common.protocol.times import parse_time


@dataclass(frozen=True, slots=True, kw_only=True)
class Arrival(Observation):
    """One UE that is on its way, or `count` of them whose SUPIs were not given."""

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
