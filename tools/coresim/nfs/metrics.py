"""Each NF's Prometheus page."""

from coresim.world.load import ResourceUsage
from sbi_common.http.messages import Response

_MEMORY, _STORAGE = 8 * 2**30, 100 * 2**30


def page(used: ResourceUsage | None, more: str = "") -> Response:
    gauges = _gauges(used) if used else {}
    text = "".join(f"# TYPE {name} gauge\n{name} {value:.12g}\n" for name, value in gauges.items())
    return Response(200, (text + more).encode(), "text/plain; version=0.0.4")


def _gauges(used: ResourceUsage) -> dict[str, float]:
    return {
        "nf_load_ratio": used.load / 100,
        "nf_cpu_usage_ratio": used.cpu / 100,
        "nf_memory_used_bytes": round(used.memory / 100 * _MEMORY),
        "nf_memory_limit_bytes": _MEMORY,
        "nf_storage_used_bytes": round(used.storage / 100 * _STORAGE),
        "nf_storage_limit_bytes": _STORAGE,
    }
