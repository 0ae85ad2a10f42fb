"""How long volumes of data took to send, as applications time it (TS 23.288 6.18.2)."""

from collections.abc import Iterator
from dataclasses import dataclass

from nwdaf_analytics.inputs.input import Observation, Observed, af, nef
from sbi_common.events.event import Event
from sbi_common.protocol.times import Window


@dataclass(frozen=True, slots=True, kw_only=True)
class Transfer(Observation):
    """It counts where it starts."""

    uplink: bool
    # In bytes.
    volume: float
    seconds: float
    app: str | None = None


def _transfers(event: Event) -> Iterator[Transfer]:
    for each in event.report.get("datVolTransTimeInfos", ()):
        for way in ("ul", "dl"):
            volume, timed = each.get(f"{way}TransVol"), each.get(f"{way}TransTimeDur")
            if "supi" in each and volume and timed and (span := Window.from_wire(timed)).length > 0:
                yield Transfer(
                    time=span.start,
                    supi=each["supi"],
                    uplink=way == "ul",
                    volume=float(volume),
                    seconds=span.length,
                    app=each.get("appId"),
                )


_EVENT = "DATA_VOLUME_TRANSFER_TIME"
TRANSFERS = Observed("transfers", (af(_EVENT), nef(_EVENT)), Transfer, _transfers)
