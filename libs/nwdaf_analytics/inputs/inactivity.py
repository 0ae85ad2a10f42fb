"""The inactivity timers of PDU sessions, as SMFs report them (TS 29.508 4.2.2.2)."""

from collections.abc import Iterator
from dataclasses import dataclass

from nwdaf_analytics.inputs.input import Observation, Observed, dnn_in, slice_in, smf
from sbi_common.events.event import Event


@dataclass(frozen=True, slots=True, kw_only=True)
class InactivityTimer(Observation):
    session: int
    seconds: int
    dnn: str | None = None
    slice: str | None = None


def _timers(event: Event) -> Iterator[InactivityTimer]:
    report = event.report
    for info in report.get("pduSessInfos", ()):
        session = info.get("pduSessId", report.get("pduSeId"))
        seconds = info.get("sessInfo", {}).get("sessInactiveTimer")
        if event.supi and session is not None and seconds is not None:
            yield InactivityTimer(
                time=event.time,
                supi=event.supi,
                session=session,
                seconds=seconds,
                dnn=dnn_in(report),
                slice=slice_in(report),
            )


INACTIVITY_TIMERS = Observed(
    "inactivity-timers", (smf("UP_STATUS_INFO"),), InactivityTimer, _timers
)
