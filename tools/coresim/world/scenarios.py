"""Worlds in which something known happens, from a given time on. Before it they are quiet."""

from collections.abc import Iterator
from dataclasses import replace
from enum import StrEnum
from typing import ClassVar

from coresim.world.life import STEP, World
from coresim.world.map import COLUMNS, SIDE, Cell, MapPoint
from coresim.world.sessions import TELEMETRY, WEB, App, SimulatedSession
from coresim.world.ues import COMMUTERS, METERS, RESIDENTS, UES, VANS, Group, Ue

# The seconds that the cast takes to get to its places, and between its sessions' starts.
GATHERING, _ROUND = 120, 300


def _members(*groups: Group) -> frozenset[Ue]:
    return frozenset(ue for ue in UES if ue.group in groups)


class Staged(World):
    # The UEs that take part.
    cast: ClassVar[frozenset[Ue]]
    # What they use, with hardly a pause, in place of their usual sessions.
    app: ClassVar[App | None] = None
    backoff: ClassVar[int] = 0

    def __init__(self, seed: int, since: float) -> None:
        super().__init__(seed)
        self.since = int(since // STEP * STEP)

    def stage(self, ue: Ue, seconds: float) -> MapPoint | None:
        """Where a member is so long after the start; None for where it would be anyway."""
        return None

    def position(self, ue: Ue, time: float) -> MapPoint:
        usual, seconds = super().position(ue, time), time - self.since
        staged = self.stage(ue, seconds) if seconds > 0 and ue in self.cast else None
        if staged is None:
            return usual
        return staged if seconds >= GATHERING else usual.towards(staged, seconds / GATHERING)

    def is_registered(self, ue: Ue, time: float) -> bool:
        return (time >= self.since and ue in self.cast) or super().is_registered(ue, time)

    def sessions(self, ue: Ue, since: float, until: float) -> Iterator[SimulatedSession]:
        app = self.app
        if app is None or ue not in self.cast:
            yield from super().sessions(ue, since, until)
            return
        for usual in super().sessions(ue, since, until):
            if max(usual.start, since) < self.since:
                yield replace(usual, stop=min(usual.stop, self.since))
        first = self.since + STEP * (1 + ue.number % 20)
        latest = first + max(int((since - first) // _ROUND), 0) * _ROUND
        for start in range(latest, int(until) + 1, _ROUND):
            if (stop := start + _ROUND - STEP) > since:
                yield SimulatedSession(ue, start, stop, app, app.uplink, app.downlink, self.backoff)


class Commute(Staged):
    """The commuters share a train, which leaves one end or the other every ten minutes."""

    cast = _members(COMMUTERS)
    WEST, EAST = Cell(0, 1), Cell(5, 1)
    TIMETABLE, RIDE = 600, 240

    def stage(self, ue: Ue, seconds: float) -> MapPoint:
        trip, under_way = divmod(max(seconds - GATHERING, 0), self.TIMETABLE)
        start, end = (self.EAST, self.WEST) if trip % 2 else (self.WEST, self.EAST)
        x, y = start.centre.towards(end.centre, under_way / self.RIDE)
        return MapPoint(x + 4 * ue.number, y)


class Stadium(Staged):
    """Commuters and residents crowd into one cell and all browse, which fills it."""

    cast = _members(COMMUTERS, RESIDENTS)
    app = replace(WEB, downlink=560_000)
    CELL = Cell(4, 2)

    def stage(self, ue: Ue, seconds: float) -> MapPoint:
        x, y = (200 * self._chance(ue, "seat", axis) - 100 for axis in "xy")
        return MapPoint(self.CELL.centre.x + x, self.CELL.centre.y + y)


class SliceOverload(Staged):
    """Every enterprise UE holds a session, which is all that the slice admits."""

    cast = _members(VANS, METERS)
    app = TELEMETRY
    backoff = STEP


class PingPong(Staged):
    """A meter on the edge between two cells changes from one to the other."""

    UE = UES[52]
    cast = frozenset([UE])
    DWELL = 20

    def position(self, ue: Ue, time: float) -> MapPoint:
        home = super().position(ue, time)
        if ue != self.UE or time < self.since:
            return home
        edge = SIDE * min(max(round(home.x / SIDE), 1), COLUMNS - 1)
        return MapPoint(edge + (1 if (time - self.since) // self.DWELL % 2 else -1), home.y)


class Flood(Staged):
    """The meters send without pause to an address that is none of theirs."""

    cast = _members(METERS)
    VICTIM = "203.0.113.66"
    app = replace(TELEMETRY, uplink=4_000_000, address=VICTIM)


class Scenario(StrEnum):
    QUIET = "quiet"
    COMMUTE = "commute"
    STADIUM = "stadium"
    SLICE_OVERLOAD = "slice-overload"
    PING_PONG = "ping-pong"
    FLOOD = "flood"

    def world(self, seed: int, since: float) -> World:
        return _STAGED[self](seed, since) if self in _STAGED else World(seed)


_STAGED: dict[Scenario, type[Staged]] = {
    Scenario.COMMUTE: Commute,
    Scenario.STADIUM: Stadium,
    Scenario.SLICE_OVERLOAD: SliceOverload,
    Scenario.PING_PONG: PingPong,
    Scenario.FLOOD: Flood,
}
