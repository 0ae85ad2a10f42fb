"""The past of the simulated core, as the DCCF would have collected it."""

from collections.abc import Iterator

from coresim.world.chance import DAY
from coresim.world.load import usage
from coresim.world.network import MEASURED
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
