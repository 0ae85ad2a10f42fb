"""What only the VFL server has: the load that came, and the forecasts that it makes alone."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from mtlf.federation.vertical.panel import Panel, pseudonym
from netdata import vertical
from netdata.forecast import Forecaster
from netdata.model_file import Model
from netdata.scales import PERCENT
from netdata.series import Floats, Indices, Series
from sbi_common.clients import vfl

_MAX_COMPARED = 300
# An NF's own record counts as much as that of all NFs once it has this many forecasts.
_PRIOR = 30


@dataclass(frozen=True)
class Labels:
    """A row for each sample, in the order in which an alignment numbers them."""

    loads: Panel
    width: int
    nfs: np.ndarray
    times: np.ndarray
    #: The newest step's load, which the parties' outputs are added to.
    last: Floats
    truth: Floats

    @classmethod
    def of(cls, loads: Panel, width: int, correlation: str) -> Self:
        rows = []
        for nf in sorted(loads.steps, key=lambda nf: pseudonym(correlation, nf)):
            (steps,) = loads.steps[nf]
            origins = np.arange(vertical.LAGS, len(steps) - width + 1)
            last, truth = steps[origins - 1], vertical.ahead(steps, origins, width)
            known = np.flatnonzero(np.isfinite(last + truth))
            # The newest, and as many of each NF.
            known = known[-(vfl.MAX_SAMPLES // len(loads.steps)) :]
            times = loads.start + loads.step * origins[known]
            rows.append((np.full(len(known), nf), times, last[known], truth[known]))
        return cls(loads, width, *(np.concatenate(column) for column in zip(*rows, strict=True)))

    def alignment(self, correlation: str) -> vfl.Alignment:
        samples = {
            pseudonym(correlation, nf): self.times[self.nfs == nf].tolist()
            for nf in np.unique(self.nfs).tolist()
        }
        return {"vflCorreId": correlation, "step": self.loads.step, "samples": samples}

    def errors(self, rows: Indices, values: Floats, model: Model | None) -> tuple[float, float]:
        """The mean absolute error of the values, and of the ordinary forecast, on the same rows."""
        chosen = np.random.default_rng(0).permutation(len(rows))[:_MAX_COMPARED]
        ordinary = [self._forecast(row, Forecaster(model)) for row in rows[chosen]]
        misses = np.abs(np.array([values[chosen], ordinary]) - self.truth[rows[chosen]])
        return float(misses[0].mean()), float(misses[1].mean())

    def confidences(self, rows: Indices, values: Floats) -> tuple[int, dict[str, int]]:
        """How often, in percent, the values were within tolerance: in all, and for each NF."""
        hits = np.abs(values - self.truth[rows]) <= PERCENT.tolerance.around(values)
        by_nf = {nf: hits[self.nfs[rows] == nf] for nf in np.unique(self.nfs[rows]).tolist()}
        usual = float(hits.mean())
        shares = {nf: (h.sum() + _PRIOR * usual) / (len(h) + _PRIOR) for nf, h in by_nf.items()}
        return round(100 * usual), {nf: round(100 * float(share)) for nf, share in shares.items()}

    def _forecast(self, row: int, forecaster: Forecaster) -> float:
        (steps,), step, now = self.loads.steps[self.nfs[row]], self.loads.step, self.times[row]
        starts = self.loads.start + step * np.arange(len(steps), dtype=np.float64)
        known = np.isfinite(steps) & (starts < now)
        (forecast,) = forecaster.predict(
            [Series(starts[known], steps[known], np.full(known.sum(), float(step)))],
            now=float(now),
            start=float(now),
            stop=float(now + self.width * step),
            statistic="mean",
            tolerance=PERCENT.tolerance,
            bounds=PERCENT.bounds,
        )
        return forecast.value if forecast else float(self.last[row])
