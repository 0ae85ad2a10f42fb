"""The past of the simulated core, as the DCCF would have collected it."""

from collections.abc import Iterator

from coresim.nfs.catalogue import OFFERS
from coresim.nfs.reporting import Subscription
from coresim.world.chance import DAY
from coresim.world.life import World
from coresim.world.load import usage
from coresim.world.network import MEASURED, NFS
from sbi_common.codec import Json
from sbi_common.events.event import Event, from_reports
from sbi_common.events.kinds import kind_of_subscription
from sbi_common.events.measurement import CPU, LOAD, MEMORY, STORAGE, Measurement

STEP = 300


def measurements(seed: int, end: float, days: float) -> Iterator[Measurement]:
    """Oldest first, for each whole five minutes of the days before `end`."""
    stop = int(end // STEP) * STEP
    named = [(nf, nf.id, {"name": nf.name, "nfSet": nf.set_id}) for nf in MEASURED]
    for time in range(stop - int(days * DAY // STEP) * STEP, stop, STEP):
        for nf, id, labels in named:
            # The noise runs straight within a step, so its middle stands for its mean.
            used = usage(seed, nf, time + STEP / 2)
            values = dict(zip((LOAD, CPU, MEMORY, STORAGE), used, strict=True))
            yield Measurement(id, nf.nf_type, time, STEP, values, dict(labels))


def events(seed: int, data_sub: Json, start: float, end: float) -> Iterator[Event]:
    """What a DataSubscription made at `start` would have been notified of, NF by NF."""
    kind, world = kind_of_subscription(data_sub), World(seed)
    for nf in NFS:
        if nf.nf_type == kind.nf_type:
            held = Subscription(OFFERS[nf.nf_type], nf, world, data_sub[kind.data_sub], start)
            for reports in held.due(end, end - start):
                yield from from_reports(kind, reports, nf.id, end)
