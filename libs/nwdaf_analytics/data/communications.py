"""From usage reports to communications: spells of traffic without a pause."""

from collections.abc import Callable, Hashable, Iterable
from dataclasses import replace

from netdata.anomaly import PAUSE
from nwdaf_analytics.inputs.traffic import Usage
from nwdaf_analytics.query import Query


def allowed(query: Query, usage: Usage) -> bool:
    """Whether it is a UE's traffic, in the query's slices, DNNs and applications."""
    in_scope = query.allows_session(usage.dnn, usage.slice) and query.allows("appIds", usage.app)
    return bool(usage.supi and usage.volume and in_scope)


def joined(usages: Iterable[Usage], kind: Callable[[Usage], Hashable]) -> list[Usage]:
    """Reports in order of time, with those of one UE and kind that run into each other as one."""
    communications: list[Usage] = []
    latest: dict[Hashable, int] = {}
    for usage in usages:
        key = usage.supi, kind(usage)
        so_far = communications[latest[key]] if key in latest else None
        if so_far and usage.time < so_far.time + so_far.seconds + PAUSE:
            communications[latest[key]] = replace(
                so_far,
                seconds=max(so_far.seconds, usage.time + usage.seconds - so_far.time),
                uplink=_total(so_far.uplink, usage.uplink),
                downlink=_total(so_far.downlink, usage.downlink),
            )
        else:
            latest[key] = len(communications)
            communications.append(usage)
    return communications


def _total(one: float | None, other: float | None) -> float | None:
    return one if other is None else other + (one or 0)
