"""The Prometheus pages of the NFs, of the gNBs with their cells' measurements, and of the WLAN."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Mapping

from coresim.world import radio
from coresim.world.life import STEP, World
from coresim.world.load import ResourceUsage, usage
from coresim.world.map import GNBS
from coresim.world.network import MEASURED, WLAN, SimulatedNf
from sbi_common.http.messages import Request, Response
from sbi_common.protocol.problems import not_found
from sbi_common.runtime.clock import Clock

# A gauge is the mean of so many seconds.
PERIOD = 60
# After a longer leap of the clock, what happened earlier goes uncounted.
_CATCH_UP = 3600
_MEMORY, _STORAGE = 8 * 2**30, 100 * 2**30
UP = "nf_available_ratio"
_COUNTERS = {name for names in radio.COUNTERS.values() for name in names}
_BY_NAME = {nf.name: nf for nf in (*MEASURED, *GNBS, WLAN)}


def metric_of(measurement: str) -> str:
    name = f"ran_{measurement.lower().replace('.', '_')}"
    return f"{name}_total" if measurement in _COUNTERS else name


def label_of(ours: str) -> str:
    """A page's label cannot begin with a digit."""
    return ours.replace("5", "five_")


class MetricsPages:
    def __init__(self, world: World, clock: Clock) -> None:
        self._world = world
        self._clock = clock
        self._counted = int(clock.now() // STEP * STEP)
        self._latest = radio.measure(world, self._counted - PERIOD, self._counted)
        self._totals = defaultdict[radio.CellShare, Counter[str]](Counter)

    async def page(self, request: Request) -> Response:
        nf, now = _BY_NAME.get(request.params["name"]), self._clock.now()
        if nf is None:
            raise not_found("NF with metrics")
        if nf is WLAN:
            text = _radio_text(radio.measure_wlan(self._world, now))
        elif nf in GNBS:
            text = self._gnb_text(nf, now)
        else:
            text = _usage_text(usage(self._world.seed, nf, now))
        return Response(200, text.encode(), "text/plain; version=0.0.4")

    def _gnb_text(self, gnb: SimulatedNf, now: float) -> str:
        self._catch_up(int(now // STEP * STEP))
        rows = [
            (part.labels, values | {n: self._totals[part][n] for n in values if n in _COUNTERS})
            for part, values in self._latest.items()
            if part.cell.area == gnb.number
        ]
        return _usage_text(radio.gnb_usage(self._world.seed, gnb, self._latest)) + _radio_text(rows)

    def _catch_up(self, now: int) -> None:
        if now <= self._counted:
            return
        self._latest = radio.measure(self._world, now - PERIOD, now)
        grown = radio.measure(self._world, max(self._counted, now - _CATCH_UP), now)
        for part, values in grown.items():
            self._totals[part].update({n: int(values[n]) for n in _COUNTERS & values.keys()})
        self._counted = now


def _usage_text(used: ResourceUsage) -> str:
    gauges = {
        "nf_load_ratio": used.load / 100,
        "nf_cpu_usage_ratio": used.cpu / 100,
        "nf_memory_used_bytes": round(used.memory / 100 * _MEMORY),
        "nf_memory_limit_bytes": _MEMORY,
        "nf_storage_used_bytes": round(used.storage / 100 * _STORAGE),
        "nf_storage_limit_bytes": _STORAGE,
    }
    return "".join(f"# TYPE {name} gauge\n{name} {value:.12g}\n" for name, value in gauges.items())


def _radio_text(rows: Iterable[tuple[Mapping[str, str], Mapping[str, float]]]) -> str:
    samples = defaultdict[str, list[str]](list)
    for labels, values in rows:
        listed = ",".join(f'{label_of(name)}="{text}"' for name, text in labels.items())
        for name, value in values.items():
            samples[name].append(f"{metric_of(name)}{{{listed}}} {value}\n")
    return f"# TYPE {UP} gauge\n{UP} 1\n" + "".join(
        f"# TYPE {metric_of(name)} {'counter' if name in _COUNTERS else 'gauge'}\n{''.join(lines)}"
        for name, lines in samples.items()
    )
