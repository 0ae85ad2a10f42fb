"""How busy each NF is: a daily and weekly pattern, with noise on three time scales."""

from typing import NamedTuple

from coresim.world.chance import DAY, HOUR, drift, hump, is_weekend, uniform
from coresim.world.network import SimulatedNf


class ResourceUsage(NamedTuple):
    """In percent."""

    load: float
    cpu: float
    memory: float
    storage: float


def usage(seed: int, nf: SimulatedNf, time: float) -> ResourceUsage:
    assert nf.load_pattern
    key = (seed, nf.name)
    busy = sum(height * hump(time, hour, width) for hour, width, height in nf.load_pattern.humps)
    # The week turns at 03:00, when the humps are flat.
    busy *= nf.load_pattern.weekend if is_weekend(time - 3 * HOUR) else 1
    load = (nf.load_pattern.floor + busy) * (1 + 0.05 * drift(time, 6 * HOUR, *key))
    load += 2 * drift(time, HOUR / 2, *key) + 1.5 * drift(time, 300, *key)
    cpu = 4 + 0.85 * load + 2 * drift(time, 300, *key, "cpu")
    memory = 22 + 15 * uniform(*key, "memory") + 0.3 * load
    # Logs grow, and are rotated at midnight.
    storage = 20 + 25 * uniform(*key, "storage") + 6 * (time % DAY) / DAY
    return ResourceUsage(
        *(round(min(max(value, 0), 100), 2) for value in (load, cpu, memory, storage))
    )
