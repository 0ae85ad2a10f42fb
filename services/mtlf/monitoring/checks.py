"""The MTLF's own check of a model in service, on data newer than it (TS 23.288 6.2E.2)."""

import asyncio

from mtlf.jobs.process import NO_DATA
from mtlf.monitoring.accuracy_monitor import AccuracyMonitor
from mtlf.settings import MtlfSettings
from mtlf.storage import model_store
from mtlf.storage.accuracy import OWN_CHECK, AccuracyReport
from mtlf.storage.model_store import StoredModel
from mtlf.training.catalogue import Catalogue, Extent, Seen
from mtlf.training.lock import TrainingLock
from mtlf.training.runner import JobRunner
from netdata.grid import DAY
from netdata.model_file import FORMAT
from nwdaf_analytics.registry import TRAINABLE
from sbi_common.protocol.problems import Problem
from sbi_common.service import Service

_LOOK = 60.0
# Enough for forecasts to know the daily pattern, and far less than a training reads.
_HISTORY = 3 * DAY
# A hastened check comes this share of a period after the one before.
_SOONEST = 0.1


class AccuracyChecks:
    """Only forecasters can be replayed. Models of UEs are judged by the AnLFs' word alone."""

    def __init__(
        self,
        service: Service[MtlfSettings],
        catalogue: Catalogue,
        lock: TrainingLock,
        runner: JobRunner,
        judge: AccuracyMonitor,
    ) -> None:
        self._service = service
        self._database = service.database
        self._catalogue = catalogue
        self._lock = lock
        self._runner = runner
        self._judge = judge
        self._period = service.settings.monitoring.check_period
        if service.peers.expected("adrf"):
            service.tasks.every("model checks", _LOOK, self._check_due)

    async def hasten(self, event: str) -> None:
        async with self._database.connect() as connection:
            await model_store.set_state(connection, event, check_wanted=True)

    async def _check_due(self) -> None:
        async with self._database.connect() as connection:
            champions = await model_store.champions(connection)
        seen: Seen = {}
        for event, model in champions.items():
            if event in TRAINABLE and TRAINABLE[event].model_format == FORMAT:
                await self._check_if_due(model, seen)

    async def _check_if_due(self, model: StoredModel, seen: Seen) -> None:
        state = await self._state(model)
        wait = self._period * (_SOONEST if state.check_wanted else 1)
        if self._service.clock.now() < max(state.checked or 0, model.created) + wait:
            return
        data = await self._catalogue.extent(TRAINABLE[model.event], seen)
        if data is None or f"{model.id} {data.marker}" == state.checked_marker:
            return

        async def unless_done_meanwhile() -> None:
            if (await self._state(model)).checked == state.checked:
                await self._check(model, data)

        await self._lock.in_spare_time(f"check of {model.event}", unless_done_meanwhile)

    async def _state(self, model: StoredModel) -> model_store.EventState:
        async with self._database.connect() as connection:
            return await model_store.state(connection, model.event)

    async def _check(self, model: StoredModel, data: Extent) -> None:
        now, marker = self._service.clock.now(), f"{model.id} {data.marker}"
        async with self._database.connect() as connection:
            # Before the work, so that one which fails is not repeated at once.
            await model_store.set_state(connection, model.event, checked=now, check_wanted=False)
            file = await model_store.file(connection, model.id) or b""
        if score := await self._score(model, file, data):
            await self._judge.hear(model.id, OWN_CHECK, score)
        async with self._database.connect() as connection:
            await model_store.set_state(connection, model.event, checked_marker=marker)

    async def _score(self, model: StoredModel, file: bytes, data: Extent) -> AccuracyReport | None:
        analytic, since = TRAINABLE[model.event], (model.report or {}).get("stop", 0)
        if data.newest < since:
            return None
        try:
            async with asyncio.timeout(self._service.settings.training_timeout):
                done = await self._runner.run("check", analytic, data, file, _HISTORY, since=since)
        except Problem as problem:
            if problem.cause == NO_DATA:
                return None
            raise
        right, predictions = done.facts["right"], done.facts["predictions"]
        now = self._service.clock.now()
        return AccuracyReport(100 * right / predictions, predictions, now) if predictions else None
