"""What an NWDAF must be told about the simulated core, beyond its NRF's address."""

from collections.abc import Iterable

from coresim.nfs import metrics
from coresim.world import radio
from coresim.world.map import CELLS, GNBS
from coresim.world.network import MEASURED, WLAN, SimulatedNf
from sbi_common.events.measurement import CPU, LOAD, MEMORY, STORAGE
from sbi_common.protocol.codec import Json

_RESOURCES = {
    CPU: {"metric": "nf_cpu_usage_ratio", "scale": 100},
    MEMORY: {"metric": "nf_memory_used_bytes", "capacity": "nf_memory_limit_bytes"},
    STORAGE: {"metric": "nf_storage_used_bytes", "capacity": "nf_storage_limit_bytes"},
}
_AVAILABILITY = {radio.AVAILABILITY: {"metric": metrics.UP, "scale": 100}}
_PLACE = ("plmn", "tac", "cell")


def dccf_settings(url: str, *, with_radio: bool = False) -> Json:
    """The settings under `dccf`. `url` is the NRF's API root or, with TLS, the metrics'."""
    rules = {LOAD: {"metric": "nf_load_ratio", "scale": 100}} | _RESOURCES
    targets = [_target(url, nf, rules) | {"labels": {"nfSet": nf.set_id}} for nf in MEASURED]
    return {"polling": {"targets": targets + (_radio_targets(url) if with_radio else [])}}


def sites() -> dict[str, list[float]]:
    """The AnLF's setting of that name."""
    centres = {"{plmn}-{cell}".format(**c.labels): c.centre.coordinates() for c in CELLS}
    return {cell: [centre["lat"], centre["lon"]] for cell, centre in centres.items()}


def _radio_targets(url: str) -> list[Json]:
    rules = _RESOURCES | _AVAILABILITY
    for read, names_by_qos in (("value", radio.GAUGES), ("increase", radio.COUNTERS)):
        for five_qi, names in names_by_qos.items():
            rules |= _rules(names, read, (*_PLACE, "5qi") if five_qi else _PLACE)
    heard = _AVAILABILITY | _rules((radio.RSSI, radio.RTT), "value", (*_PLACE, "ssid", "bssid"))
    targets = [*(_target(url, gnb, rules) for gnb in GNBS), _target(url, WLAN, heard)]
    return [target | {"interval": metrics.PERIOD} for target in targets]


def _rules(names: Iterable[str], read: str, labels: Iterable[str]) -> dict[str, Json]:
    by = {label: metrics.label_of(label) for label in labels}
    return {name: {"metric": metrics.metric_of(name), "read": read, "by": by} for name in names}


def _target(url: str, nf: SimulatedNf, rules: Json) -> Json:
    page = f"{url.rstrip('/')}/metrics/{nf.name}"
    named = {"nf_type": nf.nf_type, "nf_instance_id": nf.id, "name": nf.name}
    return {"url": page, "measurements": rules} | named
