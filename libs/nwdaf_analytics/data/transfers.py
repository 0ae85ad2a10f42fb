"""How long a volume takes to or from each UE, by the most direct evidence that there is of it.

First come transfers that an application timed, scaled to the volume. Then the volume over a rate,
plus the packet delay: the rate that an application measured, else that of QoS monitoring, else the
mean UE throughput of the UE's cell. Only cells are measured by 5QI, so only they count for one.
"""

from bisect import bisect_right
from collections import defaultdict
from collections.abc import Collection, Iterator
from statistics import fmean
from typing import NamedTuple

import numpy as np

from netdata.series import Series
from nwdaf_analytics.data import steps
from nwdaf_analytics.data.cells import Cells, Subcounters
from nwdaf_analytics.data.routes import Sessions
from nwdaf_analytics.data.timelines import Session, Stay, place_at, sessions, stays
from nwdaf_analytics.data.view import View
from nwdaf_analytics.inputs.applications import TRANSFERS, Transfer
from nwdaf_analytics.inputs.performance import PERFORMANCE, QOS_MONITORING, Monitoring, Performance
from nwdaf_analytics.inputs.ue import SessionChange
from nwdaf_analytics.query import Question
from nwdaf_analytics.values.places import Place
from sbi_common.protocol.times import Window

# In kbit/s, by whether it is the uplink.
THROUGHPUT = {True: "DRB.UEThpUl", False: "DRB.UEThpDl"}


class Timing(NamedTuple):
    # In bytes.
    volume: float
    # When, and how many milliseconds it took or would have.
    samples: list[tuple[float, float]]


class TransferTimes:
    def __init__(self, question: Question, qos: Collection[int] | None) -> None:
        self._question = question
        self._qos = qos
        self._visits: dict[str, list[Stay]] = {}
        self._sessions = defaultdict[str, list[Session]](list)
        self._timed = defaultdict[str, list[Transfer]](list)
        self._measured = defaultdict[str, list[Performance]](list)
        self._monitored = defaultdict[str, list[Monitoring]](list)
        self._rates: dict[tuple[str | None, bool, str | None], Series] = {}

    async def read(self, data: View, window: Window) -> None:
        question, everyone = self._question, data.of_all_ues()
        self._visits, opened = await stays(data, window), await sessions(data, window)
        timed = await data.observed(TRANSFERS, window)
        # These may know a UE only by its address.
        measured = await everyone.observed(PERFORMANCE, window)
        monitored = await everyone.observed(QOS_MONITORING, window)
        cells = await Cells.read(question, data, THROUGHPUT.values(), ())
        for session in opened:
            if self._allows(session.opening):
                self._sessions[session.opening.supi].append(session)
        for transfer in timed:
            if self._counts(transfer.supi, transfer.time):
                self._timed[transfer.supi].append(transfer)
        owners = await Sessions.addressed(opened, data, window)
        for performance in measured:
            owner = owners.with_address(performance.address, performance.time)
            if owner and self._allows(owner) and self._there(owner.supi, performance.time):
                self._measured[owner.supi].append(performance)
        for report in monitored:
            owner = owners.with_address(report.address, report.time)
            supi = report.supi or (owner.supi if owner else "")
            if self._allows(owner or report) and self._there(supi, report.time):
                self._monitored[supi].append(report)
        slices: list[str | None] = [*question.slices] or [None]
        self._rates = {
            (place.cell or place.tai, uplink, slice): cells.series(
                place, name, Subcounters(slice, self._qos), steps.average
            )
            for place in cells.places
            for uplink, name in THROUGHPUT.items()
            for slice in slices
        }

    def session(self, supi: str) -> SessionChange | None:
        """The UE's latest that the filter allows."""
        return self._sessions[supi][-1].opening if self._sessions[supi] else None

    def place(self, supi: str) -> Place | None:
        """The UE's latest that the filter allows."""
        places = (stay.place for stay in reversed(self._visits.get(supi, [])))
        return next(filter(self._question.allows_place, places), None)

    def timing(
        self, supi: str, app: str | None, uplink: bool, volume: float | None
    ) -> Timing | None:
        """Without a volume, of the mean one that was timed."""
        timed = [t for t in self._timed[supi] if t.uplink == uplink and app in (None, t.app)]
        if volume is None:
            if not timed:
                return None
            volume = fmean(t.volume for t in timed)
        if timed and self._qos is None:
            return Timing(volume, [(t.time, 1000 * t.seconds * volume / t.volume) for t in timed])
        measured, monitored = (
            [(r.time, r.uplink if uplink else r.downlink) for r in reports]
            for reports in (
                [report for report in self._measured[supi] if app in (None, report.app)],
                self._monitored[supi],
            )
        )
        delays = [link.delay for _, link in monitored if link.delay is not None]
        usual = fmean(delays) if delays else 0
        for links in (measured, monitored) if self._qos is None else ():
            if samples := [
                (time, 8000 * volume / link.rate + (usual if link.delay is None else link.delay))
                for time, link in links
                if link.rate
            ]:
                return Timing(volume, samples)
        samples = [(time, 8 * volume / kbps + usual) for time, kbps in self._in_cells(supi, uplink)]
        return Timing(volume, samples) if samples else None

    def _in_cells(self, supi: str, uplink: bool) -> Iterator[tuple[float, float]]:
        """For a prediction, the whole past of the cell that the UE is in now."""
        question, session, visits = self._question, self.session(supi), self._visits.get(supi, [])
        if question.filters_sessions and not session:
            return
        slice = session.slice if session and question.slices else None
        for stay in visits[-1:] if question.predicted else visits:
            names = [(name, uplink, slice) for name in (stay.place.cell, stay.place.tai)]
            series = next((self._rates[name] for name in names if name in self._rates), None)
            if series is not None and question.allows_place(stay.place):
                start, stop = question.past if question.predicted else stay.span
                during = series[np.searchsorted(series.ends(), start, "right") :].before(stop)
                for time, kbps in zip(during.times.tolist(), during.values.tolist(), strict=True):
                    if kbps > 0:
                        yield max(time, start), kbps

    def _allows(self, of: SessionChange | Monitoring) -> bool:
        return self._question.allows_session(of.dnn, of.slice)

    def _there(self, supi: str, time: float) -> bool:
        return self._question.allows_place(place_at(self._visits.get(supi, []), time))

    def _counts(self, supi: str, time: float) -> bool:
        """An application names no session, so it is enough that an allowed one was open."""
        allowed = self._sessions[supi]
        begun = allowed[: bisect_right(allowed, time, key=lambda session: session.span.start)]
        opened = any(time <= session.span.stop for session in reversed(begun))
        return (opened or not self._question.filters_sessions) and self._there(supi, time)
