"""Nnsacf_SliceEventExposure (TS 29.536 5.3)."""

from collections.abc import Callable, Iterator

from coresim.nfs.scene import Offer, Reports, Scene
from coresim.world.life import World
from coresim.world.network import SLICES
from coresim.world.ues import Ue
from sbi_common.events.kinds import NSACF
from sbi_common.events.normal import normal
from sbi_common.http.router import Api
from sbi_common.protocol.codec import Json

_FILTERS = ("eventFilter", "eventTrigger", "notificationPeriod", "notifThreshold")


def _counter(what: str, counts: Callable[[World, Ue, float], object]) -> Reports:
    def reports(scene: Scene) -> Iterator[Json]:
        for slice in SLICES:
            if slice.to_wire() not in normal(scene.event["eventFilter"]):
                continue
            ues = [ue for ue in scene.ues if ue.slice is slice]
            quota = slice.max_ues if what == "NumUes" else slice.max_sessions
            before, now = (
                _status(what, sum(bool(counts(scene.world, ue, t)) for ue in ues), quota)
                for t in (scene.since, scene.now)
            )
            if scene.mode != "changes" or _crossed(scene.event, before, now):
                yield {"eventFilter": slice.to_wire(), "sliceStautsInfo": {f"reached{what}": now}}

    return Reports(reports, _FILTERS)


def _status(what: str, count: int, quota: int) -> dict[str, int]:
    return {f"numericVal{what}": count, f"percValue{what}": min(count * 100 // quota, 100)}


def _crossed(event: Json, before: dict[str, int], now: dict[str, int]) -> bool:
    """With no threshold, any change."""
    levels = {name: level for name, level in event.get("notifThreshold", {}).items() if name in now}
    crossed = any((before[name] >= level) != (now[name] >= level) for name, level in levels.items())
    return crossed if levels else before != now


OFFER = Offer(
    kind=NSACF,
    api=Api(NSACF.service, "1.1.0"),
    callback="Nnsacf_SliceEventExposure_Notify",
    methods=("PUT", "PATCH"),
    events={
        "NUM_OF_REGD_UES": _counter("NumUes", lambda world, ue, t: world.is_registered(ue, t)),
        "NUM_OF_ESTD_PDU_SESSIONS": _counter("NumPduSess", lambda w, ue, t: w.session(ue, t)),
    },
)
