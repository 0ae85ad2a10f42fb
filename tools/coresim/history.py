"""The past of the simulated core, as the DCCF would have collected it."""

from collections.abc import Iterator

from coresim.nfs.catalogue import OFFERS
from coresim.nfs.reporting import ExposureSubscription
from coresim.world import radio
from coresim.world.chance import DAY
from coresim.world.life import World
from coresim.world.load import usage
from coresim.world.map import GNBS
from coresim.world.network import MEASURED, NFS, WLAN
from sbi_common.events.event import Event, from_reports
from sbi_common.events.kinds import GMLC, kind_of_subscription
from sbi_common.events.measurement import CPU, LOAD, MEMORY, STORAGE, Measurement
from sbi_common.protocol.codec import Json

STEP = 300


def measurements(seed: int, end: float, days: float) -> Iterator[Measurement]:
    """The NFs' load, oldest first, for each whole five minutes of the days before `end`."""
    stop = int(end // STEP) * STEP
    named = [(nf, nf.id, {"name": nf.name, "nfSet": nf.set_id}) for nf in MEASURED]
    for time in range(stop - int(days * DAY // STEP) * STEP, stop, STEP):
        for nf, id, labels in named:
            # The noise runs straight within a step, so its middle stands for its mean.
            used = usage(seed, nf, time + STEP / 2)
            values = dict(zip((LOAD, CPU, MEMORY, STORAGE), used, strict=True))
            yield Measurement(id, nf.nf_type, time, STEP, values, dict(labels))


def radio_measurements(world: World, start: int, end: int) -> Iterator[Measurement]:
    """Those of the gNBs and the WLAN, between two whole minutes."""
    ids = {gnb: gnb.id for gnb in GNBS}
    for time in range(start, end, STEP):
        period = min(STEP, end - time)
        figures = radio.measure(world, time, time + period)
        for part, values in figures.items():
            labels = part.labels | {"name": part.cell.gnb.name}
            yield Measurement(ids[part.cell.gnb], "GNB", time, period, values, labels)
        for gnb, id in ids.items():
            used = radio.gnb_usage(world.seed, gnb, figures)
            values = {radio.AVAILABILITY: 100, CPU: used.cpu}
            values |= {MEMORY: used.memory, STORAGE: used.storage}
            yield Measurement(id, "GNB", time, period, values, {"name": gnb.name})
        for labels, values in radio.measure_wlan(world, time + period / 2):
            yield Measurement(WLAN.id, "WLAN", time, period, values, labels | {"name": WLAN.name})


def events(world: World, data_sub: Json, start: float, end: float) -> Iterator[Event]:
    """What a DataSubscription made at `start` would have been told, NF by NF."""
    kind = kind_of_subscription(data_sub)
    for nf in NFS:
        if nf.nf_type == kind.nf_type:
            subscription = ExposureSubscription(
                OFFERS[nf.nf_type], nf, world, data_sub[kind.data_sub], start
            )
            id, at_once = nf.id, [] if kind is GMLC else subscription.immediate(start)
            for reports in (at_once, *subscription.due(end, end - start)):
                yield from from_reports(kind, reports, id, end) if reports else ()
