"""The data as one answer sees it: only its UEs and its data window, counting what it uses."""

import asyncio
import math
from collections.abc import Callable, Collection, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from functools import partial
from typing import Self, TypeVar

from netdata.forecast import Forecast, Forecaster, Tolerance
from netdata.model_file import AnyModel, Model
from netdata.series import Series, Statistic
from nwdaf_analytics.data.readers import Readers, UeSelection
from nwdaf_analytics.inputs.input import O, Observed
from nwdaf_analytics.query import Question
from nwdaf_analytics.values.nfs import Nf
from nwdaf_analytics.values.series import StoredSeries, Summary
from sbi_common.protocol.codec import Json
from sbi_common.protocol.times import EARLIEST, LATEST, Window

# How far back a UE's last known state is sought, from when it was reported or last confirmed.
LONGEST_STATE = 7 * 86400
# One thread: several would spend most of their time handing each other the interpreter's lock.
_FORECASTING = ThreadPoolExecutor(1)

M = TypeVar("M")


class NothingMatches(Exception):
    """No data was read because the filter leaves nothing, not because none was collected."""


@dataclass(frozen=True)
class LoadedModel:
    # Its `modelUniqueId`, if the MTLF gave one.
    id: int | None
    checksum: str
    model: AnyModel


class Provenance:
    """What went into an answer, for its metadata."""

    def __init__(self) -> None:
        self.samples = 0
        # Whether any of them is of a series, rather than an observation.
        self.measured = False
        self.window = Window(LATEST, EARLIEST)
        self.model_used = False
        # The least confidence of predictions whose type has no attribute to state it in.
        self.confidence = 100
        # For each `nfInstanceId` of the results, the ID that outlasts a restart of that NF.
        self.stored_ids: dict[str, str] = {}
        # For consumers that ask for our extension.
        self.notes: Json = {}

    def note(self, samples: int, start: float, stop: float) -> None:
        if samples:
            self.samples += samples
            self.window = Window(min(self.window.start, start), max(self.window.stop, stop))

    def note_measured(self, samples: int, start: float, stop: float) -> None:
        self.note(samples, start, stop)
        self.measured |= samples > 0


class View:
    def __init__(
        self,
        stores: Readers,
        question: Question,
        ues: UeSelection,
        model: LoadedModel | None,
        usage: Provenance,
    ) -> None:
        self._stores = stores
        self._question = question
        self._ues = ues
        self.model = model
        self.usage = usage
        requested = question.requirements.get("anaMetaInd", {}).get("dataWindow")
        self._bounds = Window.from_wire(requested) if requested else Window(EARLIEST, LATEST)

    def of_all_ues(self) -> Self:
        """The same without the target, to set its UEs beside the rest."""
        everyone = self._ues.without_target()
        return type(self)(self._stores, self._question, everyone, self.model, self.usage)

    @property
    def takes_everyone(self) -> bool:
        """Whether a UE's data counts even if nobody knows which UE that is."""
        return self._ues.takes_everyone

    def trained(self, kind: type[M]) -> M | None:
        """The analytic's model, if it has one of this kind. The answer is then said to use it."""
        if self.model and isinstance(self.model.model, kind):
            self.usage.model_used = True
            return self.model.model
        return None

    async def members(self) -> set[str]:
        """The target's UEs that may be looked at, also the silent ones; none for any UE."""
        return await self._ues.admitted(self._ues.named or ())

    async def nfs(self, ids: Collection[str] | None = None) -> list[Nf]:
        return await self._stores.nfs.find(ids, self._question.now)

    async def observed(
        self, input: Observed[O], window: Window, where: Callable[[O], bool] | None = None
    ) -> list[O]:
        """In order of time: those of the answer's UEs, and for any UE those of no single one."""
        stored = await self._stores.observations.between(input, self._cut(window), self._ues.named)
        return await self.admitted(list(filter(where, stored)))

    async def unnamed(self, input: Observed[O], window: Window) -> list[O]:
        """Those that name no UE, whatever the target. They count once they are `admitted`."""
        return await self._stores.observations.between(input, self._cut(window), [""])

    async def states(self, input: Observed[O], window: Window, per: str = "supi") -> list[O]:
        """`observed`, after each UE's last before the window (one for each value of `per`)."""
        start = window.start if window.length else window.start + 1e-6
        before = self._cut(Window(start - LONGEST_STATE, start))
        latest = await self._stores.observations.latest(input, before, self._ues.named, per)
        earlier = await self.admitted(sorted(latest, key=lambda state: state.time))
        return earlier + await self.observed(input, window)

    async def series(
        self, names: Collection[str], nfs: Collection[str] | None = None
    ) -> list[StoredSeries]:
        """The measurements of these names, without those of UEs that are not the answer's."""
        stored = await self._stores.series.find(names, nfs)
        supis = await self._ues.admitted({s.labels["supi"] for s in stored if "supi" in s.labels})
        return [s for s in stored if "supi" not in s.labels or s.labels["supi"] in supis]

    async def summaries(
        self, series: Sequence[StoredSeries], window: Window
    ) -> dict[StoredSeries, Summary]:
        """Time-weighted mean and peak, of those that have a value in the window."""
        cut = self._cut(window)
        if not series or (window.length and not cut.length) or cut.start > self._bounds.stop:
            return {}
        summaries = await self._stores.series.summaries(series, cut)
        self.usage.note_measured(sum(summary.samples for summary in summaries.values()), *cut)
        return summaries

    async def samples(
        self, series: Sequence[StoredSeries], window: Window
    ) -> dict[StoredSeries, Series]:
        """The samples in and around the window, for statistics of many slots or of other kinds."""
        by_series = await self._stores.series.samples(series, window) if series else {}
        by_series = {stored: self._trimmed(samples) for stored, samples in by_series.items()}
        within = sum(len(samples.within(*window)[0]) for samples in by_series.values())
        self.usage.note_measured(within, *window)
        return by_series

    async def histories(self, series: Sequence[StoredSeries]) -> list[Series]:
        """The past of each, to forecast from."""
        stored = await self._stores.series.histories(series, self._question.now) if series else []
        histories = list(map(self._trimmed, stored))
        for history in filter(len, histories):
            self.usage.note_measured(len(history), history.times[0], history.times[-1])
        return histories

    async def forecast(
        self,
        histories: Sequence[Series],
        tolerance: Tolerance,
        bounds: tuple[float, float] = (0, math.inf),
        statistic: Statistic = "mean",
        window: Window | None = None,
    ) -> list[Forecast | None]:
        """By the analytic's model, or naively until it has one; over the question's window."""
        if not histories:
            return []
        start, stop = window or self._question.window
        predict = partial(
            Forecaster(self.trained(Model)).predict,
            histories,
            now=self._question.now,
            start=start,
            stop=stop,
            statistic=statistic,
            tolerance=tolerance,
            bounds=bounds,
        )
        return await asyncio.get_running_loop().run_in_executor(_FORECASTING, predict)

    def _cut(self, window: Window) -> Window:
        start = max(window.start, self._bounds.start)
        return Window(start, max(start, min(window.stop, self._bounds.stop)))

    def _trimmed(self, series: Series) -> Series:
        if self._bounds == (EARLIEST, LATEST):
            return series  # The same object, by which the forecaster knows it again.
        return series.before(self._bounds.stop)[len(series.before(self._bounds.start)) :]

    async def admitted(self, found: list[O]) -> list[O]:
        """Those of the answer's UEs or of no single one, counted as used."""
        supis = await self._ues.admitted({o.supi for o in found if o.supi})
        found = [o for o in found if not o.supi or o.supi in supis]
        if found:
            self.usage.note(len(found), found[0].time, found[-1].time)
        return found
