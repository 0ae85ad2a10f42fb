"""The MTLF's own check of a model in service, on data newer than it (TS 23.288 6.2E.2)."""

import asyncio
from dataclasses import dataclass

from mtlf.jobs.process import NO_DATA
from mtlf.monitoring.accuracy_monitor import AccuracyMonitor
from mtlf.settings import MtlfSettings
from mtlf.storage.accuracy import MTLF_CHECK, AccuracyReport
from mtlf.storage.model_store import ModelStore, StoredModel
from mtlf.training.catalogue import Catalogue, Extent, SummaryCache
from mtlf.training.lock import TrainingLock
from mtlf.training.runner import JobRunner
from netdata.grid import DAY
from netdata.model_file import FORMAT
from nwdaf_analytics.registry import TRAINABLE
from sbi_common.protocol.problems import Problem
from sbi_common.runtime.clock import Clock

# Enough for forecasts to know the daily pattern, and far less than a training reads.
_HISTORY = 3 * DAY
# An early check comes this share of a period after the one before.
_SOONEST = 0.1


@dataclass
class AccuracyChecks:
    """Only forecasters can be replayed. Models of UEs are scored by the AnLFs alone."""

    settings: MtlfSettings
    clock: Clock
    models: ModelStore
    catalogue: Catalogue
    lock: TrainingLock
    runner: JobRunner
    monitor: AccuracyMonitor

    async def check_due(self) -> None:
        cache: SummaryCache = {}
        for event, model in (await self.models.champions()).items():
            if event in TRAINABLE and TRAINABLE[event].model_format == FORMAT:
                await self._check_if_due(model, cache)

    async def _check_if_due(self, model: StoredModel, cache: SummaryCache) -> None:
        state = await self.models.state(model.event)
        wait = self.settings.monitoring.check_period * (_SOONEST if state.check_early else 1)
        if self.clock.now() < max(state.checked or 0, model.created) + wait:
            return
        data = await self.catalogue.extent(TRAINABLE[model.event], cache)
        if data is None or f"{model.id} {data.marker}" == state.checked_marker:
            return

        async def unless_done_meanwhile() -> None:
            if (await self.models.state(model.event)).checked == state.checked:
                await self._check(model, data)

        await self.lock.in_spare_time(f"check of {model.event}", unless_done_meanwhile)

    async def _check(self, model: StoredModel, data: Extent) -> None:
        now, marker = self.clock.now(), f"{model.id} {data.marker}"
        # Before the work, so that one which fails is not repeated at once.
        await self.models.set_state(model.event, checked=now, check_early=False)
        if score := await self._score(model, data):
            await self.monitor.record(model.id, MTLF_CHECK, score)
        await self.models.set_state(model.event, checked_marker=marker)

    async def _score(self, model: StoredModel, data: Extent) -> AccuracyReport | None:
        analytic, since = TRAINABLE[model.event], (model.report or {}).get("stop", 0)
        if data.newest < since:
            return None
        file = await self.models.file(model.id)
        try:
            async with asyncio.timeout(self.settings.training_timeout):
                done = await self.runner.run("check", analytic, data, file, _HISTORY, since=since)
        except Problem as problem:
            if problem.cause == NO_DATA:
                return None
            raise
        right, predictions = done.facts["right"], done.facts["predictions"]
        now = self.clock.now()
        return AccuracyReport(100 * right / predictions, predictions, now) if predictions else None
