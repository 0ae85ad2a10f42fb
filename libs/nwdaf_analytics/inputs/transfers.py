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


_EVENT = "DATA_VOLUME_TRANSFER_TIME"
TRANSFERS = Observed("transfers", (af(_EVENT), nef(_EVENT)), Transfer, _transfers)
