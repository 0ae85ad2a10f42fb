"""The Prometheus pages of the gNBs, with their cells' measurements, and of the WLAN."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Mapping

from coresim.nfs import metrics
from coresim.world import radio
from coresim.world.life import STEP, World
from coresim.world.network import SimulatedNf
from sbi_common.http.messages import Response

# A gauge is the mean of so many seconds.
PERIOD = 60
# After a longer leap of the clock, what happened earlier goes uncounted.
_CATCH_UP = 3600
UP = "nf_available_ratio"
_COUNTERS = {name for names in radio.COUNTERS.values() for name in names}


def metric_of(measurement: str) -> str:
    name = f"ran_{measurement.lower().replace('.', '_')}"
    return f"{name}_total" if measurement in _COUNTERS else name


def label_of(ours: str) -> str:
    """A page's label cannot begin with a digit."""
    return ours.replace("5", "five_")


class Ran:
    def __init__(self, world: World, now: float) -> None:
        self._world = world
        self._counted = int(now // STEP * STEP)
        self._latest = radio.measure(world, self._counted - PERIOD, self._counted)
        self._totals = defaultdict[radio.CellShare, Counter[str]](Counter)

    def page(self, gnb: SimulatedNf, now: float) -> Response:
        self._catch_up(int(now // STEP * STEP))
        rows = [
            (part.labels, values | {n: self._totals[part][n] for n in values if n in _COUNTERS})
            for part, values in self._latest.items()
            if part.cell.area == gnb.number
        ]
        return metrics.page(radio.gnb_usage(self._world.seed, gnb, self._latest), _text(rows))

    def _catch_up(self, now: int) -> None:
        if now <= self._counted:
            return
        self._latest = radio.measure(self._world, now - PERIOD, now)
        grown = radio.measure(self._world, max(self._counted, now - _CATCH_UP), now)
        for part, values in grown.items():
            self._totals[part].update({n: int(values[n]) for n in _COUNTERS & values.keys()})
        self._counted = now


def wlan_page(world: World, now: float) -> Response:
    return metrics.page(None, _text(radio.measure_wlan(world, now)))


def _text(rows: Iterable[tuple[Mapping[str, str], Mapping[str, float]]]) -> str:
    samples = defaultdict[str, list[str]](list)
    for labels, values in rows:
        listed = ",".join(f'{label_of(name)}="{text}"' for name, text in labels.items())
        for name, value in values.items():
            samples[name].append(f"{metric_of(name)}{{{listed}}} {value}\n")
    return f"# TYPE {UP} gauge\n{UP} 1\n" + "".join(
        f"# TYPE {metric_of(name)} {'counter' if name in _COUNTERS else 'gauge'}\n{''.join(lines)}"
        for name, lines in samples.items()
    )
