"""What a DCCF must be told to collect from the simulated core, beyond its NRF's address."""

from coresim.world.network import MEASURED
from sbi_common.codec import Json
from sbi_common.events.measurement import CPU, LOAD, MEMORY, STORAGE

_RULES = {
    LOAD: {"metric": "nf_load_ratio", "scale": 100},
    CPU: {"metric": "nf_cpu_usage_ratio", "scale": 100},
    MEMORY: {"metric": "nf_memory_used_bytes", "capacity": "nf_memory_limit_bytes"},
    STORAGE: {"metric": "nf_storage_used_bytes", "capacity": "nf_storage_limit_bytes"},
}


def dccf_settings(url: str) -> Json:
    """The settings under `dccf`. `url` is the NRF's API root or, with TLS, the metrics'."""
    targets = [
        {
            "url": f"{url.rstrip('/')}/metrics/{nf.name}",
            "nf_type": nf.nf_type,
            "nf_instance_id": nf.id,
            "name": nf.name,
            "labels": {"nfSet": nf.set_id},
            "measurements": _RULES,
        }
        for nf in MEASURED
    ]
    return {"polling": {"targets": targets}}
