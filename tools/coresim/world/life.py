"""Where each UE is, and what it is doing. A scenario is a subclass that overrides some of it."""

import math
from collections.abc import Iterator
from functools import lru_cache

from coresim.world.chance import DAY, HOUR, hump, is_weekend, uniform
from coresim.world.map import COLUMNS, ROWS, SIDE, Cell, MapPoint, cell_at
from coresim.world.sessions import CALL, TELEMETRY, VIDEO, WEB, SimulatedSession
from coresim.world.ues import COMMUTERS, METERS, RESIDENTS, UES, VANS, Ue

# Things happen at multiples of this many seconds.
STEP = 5
# A UE opens at most one session in each slot.
_SLOT = 600
# In metres per second.
_SPEED = 8
# The seconds between a van's departures, and the part of them in which it drives.
_LEG, _DRIVING = 1200, 2 / 3


class World:
    def __init__(self, seed: int) -> None:
        self.seed = seed
        self.ues = UES
        self._planned = lru_cache(1024)(self._session_in)

    def position(self, ue: Ue, time: float) -> MapPoint:
        home = self._place(ue, "home")
        if ue.group is VANS:
            leg, part = divmod(time / _LEG + self._chance(ue, "phase"), 1)
            here, there = (self._place(ue, "stop", int(leg) + n) for n in (0, 1))
            return here.towards(there, part / _DRIVING)
        day = int(time // DAY)
        if ue.group is COMMUTERS and not is_weekend(time):
            away, leaves, returns = self._place(ue, "work", central=True), 7.0, 16.5
        elif ue.group is not METERS:
            away, leaves, returns = self._place(ue, "errand", day), 10.0, 14.0
        else:
            return home
        habit = 1.5 * self._chance(ue, "habit") + 0.25 * self._chance(ue, "late", day)
        hour, trip = time % DAY / HOUR - habit, max(math.dist(home, away), 1) / _SPEED / HOUR
        return home.towards(away, min((hour - leaves) / trip, 1 - (hour - returns) / trip))

    def cell(self, ue: Ue, time: float) -> Cell:
        return cell_at(self.position(ue, time))

    def is_registered(self, ue: Ue, time: float) -> bool:
        """Residents switch off for some hours of the night."""
        if ue.group is not RESIDENTS:
            return True
        time -= self._offset(ue)
        off = int(12 * self._chance(ue, "off", int(time // DAY)))
        return not off <= time % DAY // _SLOT < off + 30

    def session(self, ue: Ue, time: float) -> SimulatedSession | None:
        return next(self.sessions(ue, time, time), None)

    def sessions(self, ue: Ue, since: float, until: float) -> Iterator[SimulatedSession]:
        """Those that were open at some time after `since`, up to `until`."""
        for slot in range(self._slot(ue, since), self._slot(ue, until) + 1):
            session = self._planned(ue, slot)
            if session and session.stop > since and session.start <= until:
                yield session

    def next_stop(self, van: Ue, time: float) -> tuple[MapPoint, float]:
        """Where it is heading or has just come, and its time of arrival."""
        phase = self._chance(van, "phase")
        leg = int(time / _LEG + phase)
        return self._place(van, "stop", leg + 1), round((leg - phase + _DRIVING) * _LEG)

    def _offset(self, ue: Ue) -> int:
        """Each UE's slots are its own, or else the whole town would fall idle at once."""
        return ue.number * 37 * STEP % _SLOT

    def _slot(self, ue: Ue, time: float) -> int:
        return int((time - self._offset(ue)) // _SLOT)

    def _session_in(self, ue: Ue, slot: int) -> SimulatedSession | None:
        time = slot * _SLOT + self._offset(ue)
        if not self.is_registered(ue, time) or self._chance(ue, "use", slot) >= _activity(ue, time):
            return None
        apps = (TELEMETRY,) if ue.group in (VANS, METERS) else (VIDEO, WEB, WEB, CALL)
        app = apps[int(len(apps) * self._chance(ue, "app", slot))]
        steps = _SLOT // STEP
        if ue.group is METERS:
            # Like clockwork.
            length, start = 4, int((steps - 5) * self._chance(ue, "start"))
        else:
            length = 12 + int((steps - 24) * self._chance(ue, "length", slot))
            start = int((steps - length - 1) * self._chance(ue, "start", slot))
        begins, pace = time + (start + 1) * STEP, 0.6 + 0.8 * self._chance(ue, "pace", slot)
        up, down = (int(rate * pace) // 8 * 8 for rate in (app.uplink, app.downlink))
        # SMFs turn more requests away at busy times.
        deferred = self._chance(ue, "backoff", slot) < 0.15 * _activity(ue, time)
        backoff = 10 * (1 + int(6 * self._chance(ue, "wait", slot))) if deferred else 0
        return SimulatedSession(ue, begins, begins + length * STEP, app, up, down, backoff)

    def _place(self, ue: Ue, *key: object, central: bool = False) -> MapPoint:
        x, y = (self._chance(ue, *key, axis) for axis in "xy")
        if central:
            x, y = (1 + x) / 3, (1 + 2 * y) / 4
        return MapPoint(x * COLUMNS * SIDE, y * ROWS * SIDE)

    def _chance(self, ue: Ue, *key: object) -> float:
        return uniform(self.seed, ue.number, *key)


def _activity(ue: Ue, time: float) -> float:
    """The chance of a session in a slot."""
    if ue.group is METERS:
        return 1
    if ue.group is VANS:
        return 0.3 + (0.1 if is_weekend(time) else 0.65) * hump(time, 12.5, 3.5)
    return 0.2 + 0.4 * hump(time, 12.5, 3) + 0.7 * hump(time, 20.5, 2.2)
