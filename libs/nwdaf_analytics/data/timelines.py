"""From changes to spans of time: a UE's stays, and its sessions."""

from bisect import bisect_right
from collections import defaultdict
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from itertools import pairwise

from nwdaf_analytics.data.view import View
from nwdaf_analytics.inputs.ue import LOCATIONS, SESSION_CHANGES, Location, SessionChange
from nwdaf_analytics.values.places import Place
from sbi_common.protocol.times import Window


@dataclass(frozen=True, slots=True)
class Stay:
    supi: str
    place: Place
    # Cut to the window that was asked for.
    span: Window
    amf: str | None


@dataclass(frozen=True, slots=True)
class Session:
    # Its establishment, which may be before the window.
    opening: SessionChange
    # Cut to the window that was asked for.
    span: Window


async def stays(data: View, window: Window) -> dict[str, list[Stay]]:
    """By UE and in order. A UE stays where it was reported until it moves or deregisters."""
    return stays_of(await data.states(LOCATIONS, window), window)


def flat(by_ue: Mapping[str, list[Stay]]) -> list[Stay]:
    return [stay for ue_stays in by_ue.values() for stay in ue_stays]


def stays_of(locations: Iterable[Location], window: Window) -> dict[str, list[Stay]]:
    changes = defaultdict(list)
    for location in locations:
        changes[location.supi].append(location)
    by_ue: dict[str, list[Stay]] = {}
    for supi, reports in changes.items():
        bounds = pairwise([*(max(report.time, window.start) for report in reports), window.stop])
        for location, (start, stop) in zip(reports, bounds, strict=True):
            if location.place is None or (start == stop and window.length):
                continue
            earlier = by_ue.setdefault(supi, [])
            if earlier and (earlier[-1].place, earlier[-1].span.stop) == (location.place, start):
                start = earlier.pop().span.start
            earlier.append(Stay(supi, location.place, Window(start, stop), location.amf))
    return by_ue


def place_at(ue_stays: list[Stay], time: float) -> Place | None:
    """Where one UE's stays put it at that time."""
    begun = bisect_right(ue_stays, time, key=lambda stay: stay.span.start)
    return ue_stays[begun - 1].place if begun and time <= ue_stays[begun - 1].span.stop else None


async def sessions(data: View, window: Window) -> list[Session]:
    """Those that were open at some time in the window."""
    return sessions_of(await data.states(SESSION_CHANGES, window, per="session"), window)


def sessions_of(changes: Iterable[SessionChange], window: Window) -> list[Session]:
    opened: dict[tuple[str, int | None], Session] = {}
    closed = []
    for change in changes:
        key, time = (change.supi, change.session), max(change.time, window.start)
        if earlier := opened.pop(key, None):
            closed.append(replace(earlier, span=Window(earlier.span.start, time)))
        if change.established:
            opened[key] = Session(change, Window(time, window.stop))
    return sorted([*closed, *opened.values()], key=lambda session: session.opening.time)
