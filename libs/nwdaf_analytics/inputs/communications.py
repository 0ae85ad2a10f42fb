"""Communications, as applications describe them (TS 29.517 5.6.2.11), or a NEF does for them."""

from collections.abc import Iterator

from nwdaf_analytics.inputs.input import Observed, af, nef
from nwdaf_analytics.inputs.traffic import Usage
from sbi_common.events.event import Event
from sbi_common.protocol.times import parse_time


def _described(event: Event) -> Iterator[Usage]:
    for collection in event.report.get("ueCommInfos", ()):
        for communication in collection["comms"] if "supi" in collection else ():
            start = parse_time(communication["startTime"])
            stop = parse_time(communication["endTime"])
            if start <= stop:
                yield Usage(
                    time=start,
                    supi=collection["supi"],
                    seconds=stop - start,
                    uplink=communication["ulVol"],
                    downlink=communication["dlVol"],
                    app=collection.get("appId"),
                )


AF_COMMUNICATIONS = Observed(
    "af-communications", (af("UE_COMM"), nef("UE_COMM")), Usage, _described
)
