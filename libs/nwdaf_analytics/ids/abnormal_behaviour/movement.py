"""The exceptions of mobility. Each function gives anomalies, valued by their scores."""

from bisect import bisect_left
from collections import Counter
from collections.abc import Iterator
from dataclasses import replace
from itertools import groupby, pairwise

from netdata.rhythm import LEEWAY, Rhythm, on_beat
from nwdaf_analytics.data.timelines import Stay, place_at
from nwdaf_analytics.ids.abnormal_behaviour.evidence import (
    BURST,
    DAY,
    Anomaly,
    Case,
    beyond_usual,
    counted,
)
from sbi_common.protocol.times import Window

# Coming back within this many seconds is a ping-pong. So many in a burst are still normal.
_RETURN, _PING_PONGS, _PING_PONGS_AT_REST = 60, 3, 1
_FAILURES = 2
# With this many wakeups over two days, one this many seconds from all their hours is unexpected.
_HABIT, _ODD_HOUR = 20, 3 * 3600


def unexpected_locations(case: Case) -> Iterator[Anomaly]:
    """The longer a UE stays where it should not be, the higher the score."""
    for supi, behaviour in case.ues.items():
        for stay in _astray(case, behaviour.stays):
            yield Anomaly(supi, stay.span, 1 + stay.span.length / BURST, place=stay.place)


def _astray(case: Case, stays: list[Stay]) -> list[Stay]:
    past = [stay for stay in stays if stay.span.start < case.settled]
    if areas := case.expected.areas:
        # Without a position, a UE is not known to be outside a shape.
        needs_point = any(area.shapes for area in areas)
        placed = (
            s for s in stays if not needs_point or s.place.point or s.place.cell in areas[-1].sites
        )
        return [stay for stay in placed if not any(stay.place in area for area in areas)]
    if case.expected.stationary and stays:
        seconds: Counter[str | None] = Counter()
        for stay in past or stays[:1]:
            seconds[stay.place.cell] += round(min(stay.span.stop, case.settled) - stay.span.start)
        ((home, _),) = seconds.most_common(1)
        return [stay for stay in stays if stay.place.cell not in (home, None)]
    if not past or (known_for := case.settled - past[0].span.start) < DAY:
        return []
    # A new tracking area says nothing of a UE that was still finding new ones.
    early = past[0].span.start + max(known_for / 2, DAY)
    usual = {stay.place.tai for stay in past if stay.span.start < early} | {None}
    if any(stay.place.tai not in usual for stay in past):
        return []
    return [stay for stay in stays if stay.place.tai not in usual]


def ping_pongs(case: Case) -> Iterator[Anomaly]:
    normal = _PING_PONGS_AT_REST if case.expected.stationary else _PING_PONGS
    for supi, behaviour in case.ues.items():
        entries = [next(run) for _, run in groupby(behaviour.stays, lambda stay: stay.place.cell)]
        returns = [
            Anomaly(supi, _at(back.span.start), 1, place=place)
            for left, away, back in zip(entries, entries[1:], entries[2:], strict=False)
            if left.place.cell == (place := back.place).cell
            and back.span.start - away.span.start <= _RETURN
        ]
        yield from (replace(anomaly, value=anomaly.value / normal) for anomaly in counted(returns))


def radio_link_failures(case: Case) -> Iterator[Anomaly]:
    ues = (
        counted([Anomaly(supi, _at(t), 1, place=place_at(ue.stays, t)) for t in ue.failures])
        for supi, ue in case.ues.items()
    )
    return beyond_usual(case, ues, _FAILURES, rare=True)


def unexpected_wakeups(case: Case) -> Iterator[Anomaly]:
    for supi, behaviour in case.ues.items():
        odd = [Anomaly(supi, _at(time), 1) for time in _odd_wakeups(case, behaviour.wakeups)]
        yield from (replace(anomaly, value=1 + anomaly.value) for anomaly in counted(odd))


def _odd_wakeups(case: Case, times: list[float]) -> list[float]:
    schedule, period = case.expected.schedule, case.expected.period
    if schedule or period:
        unscheduled = {time for time in times if schedule and time not in schedule}
        return sorted(unscheduled.union(_off_beat(times, period) if period else ()))
    past = [time for time in times if time < case.settled]
    if len(past) >= _HABIT // 2 and (rhythm := Rhythm.of(past)):
        return list(_off_beat(times, rhythm.period))
    if len(past) < _HABIT or case.settled - past[0] < 2 * DAY:
        return []
    hours = sorted(time % DAY + shift for time in past for shift in (-DAY, 0, DAY))
    return [
        time
        for time in times[len(past) :]
        if hours[bisect_left(hours, time % DAY - _ODD_HOUR)] > time % DAY + _ODD_HOUR
    ]


def _off_beat(times: list[float], period: float) -> Iterator[float]:
    """Those that come early. One that comes late starts the beat anew."""
    beat = times[0] if times else 0
    for before, time in pairwise(times):
        if on_beat(time - beat, period) or time - before >= (1 - LEEWAY) * period:
            beat = time
        else:
            yield time


def _at(time: float) -> Window:
    return Window(time, time)
