"""Measurements of NFs in equal steps, read from this MTLF's ADRF."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from mtlf.training.catalogue import measurements_named
from netdata import vertical
from netdata.series import Floats
from nwdaf_analytics.training.series import LARGEST
from sbi_common.clients.history import History
from sbi_common.clients.vfl import MAX_ASKED
from sbi_common.events.measurement import Measurement
from sbi_common.protocol.codec import Json
from sbi_common.protocol.times import Window
from sbi_common.security.signing import Signer


def pseudonym(correlation: str, nf_instance_id: str) -> str:
    """What parties call an NF in one training. Only one that knows the NF can tell which it is."""
    return Signer(correlation, size=12).signature(nf_instance_id.lower())


def feed(names: Sequence[str]) -> Json:
    return {"dataSub": measurements_named(names)}


@dataclass(frozen=True)
class Panel:
    start: int
    step: int
    #: By NF: a row for each measurement, with its mean in each step or else NaN.
    steps: dict[str, Floats]

    def origins(self, times: Sequence[int]) -> np.ndarray:
        return (np.array(times, dtype=np.int64) - self.start) // self.step

    def described(self, nf: str, times: Sequence[int]) -> Floats:
        return vertical.described(self.steps[nf], self.origins(times), np.array(times, dtype=float))


async def read(
    history: History,
    names: Sequence[str],
    step: int,
    first: int,
    last: int,
    include: Callable[[str], bool] = lambda _: True,
    limit: int = MAX_ASKED,
) -> Panel:
    """What describes samples from `first` to `last`, of at most so many NFs.

    A measurement with labels is of a slice, a cell or a UE, not of the NF, and is left out.
    """
    start = first - vertical.LAGS * step
    shape, rows = (2, len(names), (last - start) // step), {n: at for at, n in enumerate(names)}
    totals: dict[str, Floats] = {}
    async for events in history.pages(feed(names), Window(max(start, 0), last)):
        for measured in map(Measurement.from_event, events):
            nf, cell = measured.nf_instance_id, int((measured.time - start) // step)
            if measured.labels.keys() - {"name"} or not 0 <= cell < shape[2]:
                continue
            if nf not in totals and len(totals) < limit and include(nf):
                totals[nf] = np.zeros(shape)
            for name in measured.values.keys() & rows if nf in totals else ():
                if abs(value := measured.values[name]) < LARGEST:
                    totals[nf][:, rows[name], cell] += value, 1
    means = {nf: sums / np.where(counts, counts, np.nan) for nf, (sums, counts) in totals.items()}
    return Panel(start, step, means)
