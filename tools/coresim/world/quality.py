"""How well sessions are served. Delay, loss, scores and failures all follow how full a cell is."""

from collections import defaultdict
from functools import lru_cache
from typing import NamedTuple

from coresim.world.chance import uniform
from coresim.world.life import World
from coresim.world.map import Cell
from coresim.world.sessions import SimulatedSession

# A cell's bits per second.
UPLINK, DOWNLINK = 12e6, 20e6
# A cell is looked at once in so many seconds.
_SAMPLING_PERIOD = 30


class Path(NamedTuple):
    # One way between the UE and the UPF, in milliseconds.
    delay: int
    # In thousandths.
    loss: int


def fill(world: World, cell: Cell, time: float) -> float:
    """From 0 to 1, in the busier direction."""
    return _fills(world, time // _SAMPLING_PERIOD * _SAMPLING_PERIOD).get(cell, 0)


@lru_cache(64)
def _fills(world: World, time: float) -> dict[Cell, float]:
    up, down = defaultdict[Cell, float](float), defaultdict[Cell, float](float)
    for ue in world.ues:
        if (session := world.session(ue, time)) and not session.on_wlan:
            cell = world.cell(ue, time)
            up[cell] += session.uplink / UPLINK
            down[cell] += session.downlink / DOWNLINK
    return {cell: min(max(up[cell], down[cell]), 1) for cell in up}


def loss_at(strain: float) -> float:
    """The thousandths of packets that the radio loses."""
    return 1 + 60 * strain


def path(world: World, session: SimulatedSession, time: float) -> Path:
    strain, noise = _strain(world, session, time), _chance(world, session, "path", int(time))
    delay, loss = 8 + 80 * strain + 4 * noise, loss_at(strain) + 3 * noise
    if session.is_redundant:
        # The sooner copy counts, and a packet is lost only with its copy.
        delay, loss = 0.8 * delay, loss * loss / 1000
    return Path(round(delay), round(loss))


def airtimes(world: World, session: SimulatedSession) -> tuple[float, float]:
    """The seconds that sending its bytes takes, up and down, at the rate that its cell has free."""
    cell = world.cell(session.ue, session.start)
    free = max(1 - fill(world, cell, session.start), 0.03)
    up, down = session.volumes(session.start, session.stop)
    delay, length = path(world, session, session.start).delay / 1000, session.stop - session.start
    return (
        round(min(delay + 8 * up / (free * UPLINK), length), 3),
        round(min(delay + 8 * down / (free * DOWNLINK), length), 3),
    )


def opinion(world: World, session: SimulatedSession) -> float:
    """A mean opinion score, from 1 to 5."""
    strain = _strain(world, session, (session.start + session.stop) / 2)
    return round(4.7 - 3 * strain - 0.5 * _chance(world, session, "mos"), 2)


def fails(world: World, session: SimulatedSession, procedure: str, time: float) -> bool:
    """Whether a radio procedure has to be tried again."""
    chance = 0.02 + 0.4 * _strain(world, session, time)
    return not session.on_wlan and _chance(world, session, procedure, int(time)) < chance


def is_dropped(world: World, session: SimulatedSession) -> bool:
    """Whether it ends because the radio link is lost."""
    return fails(world, session, "link", session.stop - 1)


def _strain(world: World, session: SimulatedSession, time: float) -> float:
    """From 0 to 1. Little is noticed until the cell is nearly full."""
    return 0.1 if session.on_wlan else fill(world, world.cell(session.ue, time), time) ** 3


def _chance(world: World, session: SimulatedSession, *key: object) -> float:
    return uniform(world.seed, session.ue.number, session.start, *key)
