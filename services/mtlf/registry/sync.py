"""Keeps MLflow and the MTLF in step, whenever MLflow is up: nothing else waits for it.

Trained models become runs and versions. The `champion` alias follows the model that is served;
when someone else moves it, the model that is served follows the alias. An alias `for-NAME`
makes its version the specialist of that use case.
"""

import asyncio
import time
from collections import Counter
from functools import partial
from itertools import cycle

from mtlf.jobs.process import TrainingJob, job_folder, run
from mtlf.provisioning.publisher import ModelPublisher
from mtlf.provisioning.request import check_filter
from mtlf.registry.mlflow_api import MlflowApi, Version
from mtlf.settings import MtlfSettings
from mtlf.storage import model_store
from mtlf.storage.model_store import StoredModel
from nwdaf_analytics.registry import TRAINABLE
from sbi_common.protocol.codec import Json, decode
from sbi_common.protocol.problems import Problem, Unavailable
from sbi_common.runtime.logs import log
from sbi_common.service import Service
from sbi_common.wire.nnwdaf_analyticsinfo import EventFilter

MODELS_CHANGED = "models"
_SPECIALIST, _FILTER_TAG, _REFUSED_TAG = "for-", "nwdaf.filter", "nwdaf.refused"
_POLL = 3.0
_JOB_TIMEOUT = 300.0
_AFTER_FAILED_JOB = 30.0
_MAX_DOWNLOADS = 3
# How long a request to train waits for its run, and how long of that for MLflow to come up.
_TIMEOUT, _TIMEOUT_WHILE_DOWN = 90.0, 5.0


class _JobFailed(Unavailable):
    pass


class RegistrySync:
    def __init__(
        self, service: Service[MtlfSettings], api: MlflowApi, archive: ModelPublisher
    ) -> None:
        self._service = service
        self._database = service.database
        self._api = api
        self._archive = archive
        # By event: when its last job failed, and why.
        self._failed_jobs: dict[str, tuple[float, str]] = {}
        self._failed_downloads = Counter[tuple[str, int]]()
        eager = [event for event, analytic in TRAINABLE.items() if analytic.trains_eagerly]
        self._rest = [event for event in TRAINABLE if event not in eager]
        self._rota = cycle(self._rest)
        steps = {event: partial(self._synchronize, event) for event in eager}
        for name, step in (steps | {"other analytics": partial(self._synchronize_rest)}).items():
            service.tasks.every(_task(name), _POLL, step, service.signals.watch(MODELS_CHANGED))

    async def wait_until_logged(self, event: str) -> None:
        """Until MLflow has every model of the event and the alias, or is plainly not going to."""
        began = time.monotonic()
        while not await self._is_in_step(event):
            down = not await self._answers(event) or event in self._failed_jobs
            if time.monotonic() - began > (_TIMEOUT_WHILE_DOWN if down else _TIMEOUT):
                return
            await asyncio.sleep(0.5)

    async def _answers(self, event: str) -> bool:
        try:
            await self._api.aliased(event)
        except Unavailable:
            return False
        return True

    async def _is_in_step(self, event: str) -> bool:
        async with self._database.connect() as connection:
            champion = await model_store.champion(connection, event)
            state = await model_store.state(connection, event)
        aliased = champion is None or champion.source == state.alias_source
        return aliased and not await self._unlogged(event)

    async def _unlogged(self, event: str) -> list[StoredModel]:
        async with self._database.connect() as connection:
            models = await model_store.find(connection, event=event, version=None)
        return [model for model in models if model.report]

    async def _synchronize_rest(self) -> None:
        """Those that have news for MLflow, and one more in turn, whose alias may have moved."""
        async with self._database.connect() as connection:
            due = await model_store.ahead_of_mlflow(connection) | {next(self._rota)}
        failure = None
        for event in self._rest:
            try:
                if event in due:
                    await self._synchronize(event)
            except Unavailable as error:
                failure = failure or error  # It must not hold back the events after it.
        if failure:
            raise failure

    async def _synchronize(self, event: str) -> None:
        async with self._database.exclusive(_task(event)) as alone:
            if alone:
                await self._settle_alias(event)
                for model in await self._unlogged(event):
                    await self._log(model)
                    await self._settle_alias(event)
                await self._settle_specialists(event)

    async def _settle_specialists(self, event: str) -> None:
        specialists = {}
        for alias, number in (await self._api.aliases(event)).items():
            if alias.startswith(_SPECIALIST) and (found := await self._specialist(event, number)):
                specialists[alias.removeprefix(_SPECIALIST)] = found
        async with self._database.connect() as connection:
            before = (await model_store.state(connection, event)).specialists
        if specialists != before:
            await self._archive.specialize(event, specialists)

    async def _specialist(self, event: str, number: int) -> Json | None:
        version = await self._api.version(event, number)
        if version is None or _REFUSED_TAG in version.tags:
            return None
        try:
            filter = _filter_of(event, version)
        except Problem as problem:
            await self._refuse(event, version, f"{_FILTER_TAG}: {problem.detail}")
            return None
        model = await self._model_of(event, version)
        return {"model": model.id, "filter": filter} if model else None

    async def _settle_alias(self, event: str) -> None:
        aliased = await self._api.aliased(event)
        source = aliased.source if aliased else None
        async with self._database.connect() as connection:
            moved = source != (await model_store.state(connection, event)).alias_source
        if moved:
            if aliased and (chosen := await self._model_of(event, aliased)):
                await self._archive.serve(chosen)
            await self._remember(event, source)
        async with self._database.connect() as connection:
            champion = await model_store.champion(connection, event)
        # A job may have taken a while, in which the alias may have been moved again.
        if champion and champion.source != source and aliased == await self._api.aliased(event):
            await self._point_alias_at(champion)

    async def _point_alias_at(self, champion: StoredModel) -> None:
        if champion.version is None:
            return
        version = await self._api.version(champion.event, champion.version)
        if version and version.source == champion.source:
            await self._api.set_alias(champion.event, champion.version)
            await self._remember(champion.event, champion.source)
            return
        # MLflow has lost it, so it is logged again.
        async with self._database.connect() as connection:
            await model_store.change(
                connection, champion.id, version=None, source=None, run_url=None
            )

    async def _remember(self, event: str, source: str | None) -> None:
        async with self._database.connect() as connection:
            await model_store.set_state(connection, event, alias_source=source)

    async def _model_of(self, event: str, version: Version) -> StoredModel | None:
        async with self._database.connect() as connection:
            known = await model_store.find(connection, event=event, source=version.source)
        return known[0] if known else await self._fetch(event, version)

    async def _refuse(self, event: str, version: Version, reason: str) -> None:
        log.warning("version refused", analytics=event, version=version.number, reason=reason)
        await self._api.tag(event, version.number, _REFUSED_TAG, reason)

    async def _fetch(self, event: str, version: Version) -> StoredModel | None:
        fetched = await self._download(event, version.number)
        if reason := fetched.facts.get("refused"):
            await self._refuse(event, version, reason)
            return None
        place = await self._place(version)
        async with self._database.connect() as connection:
            now = self._service.clock.now()
            return await model_store.add(connection, event, fetched.file, now, **place)

    async def _download(self, event: str, number: int) -> TrainingJob:
        """Gives up on a version that keeps failing while MLflow answers: all else waits for it."""
        try:
            fetched = await self._run("fetch_version", event, version=number)
        except _JobFailed as error:
            if await self._answers(event):
                self._failed_downloads[event, number] += 1
            if self._failed_downloads[event, number] < _MAX_DOWNLOADS:
                raise
            self._failed_jobs.pop(event, None)
            fetched = TrainingJob({"refused": f"it cannot be downloaded: {error.detail}"})
        del self._failed_downloads[event, number]
        return fetched

    async def _log(self, model: StoredModel) -> None:
        async with self._database.connect() as connection:
            file = await model_store.file(connection, model.id)
        if file is None:
            return
        logged = await self._run("log_run", model.event, file, id=model.id, report=model.report)
        if version := await self._api.version(model.event, logged.facts["version"]):
            place = await self._place(version)
            async with self._database.connect() as connection:
                await model_store.change(connection, model.id, **place)

    async def _place(self, version: Version) -> dict[str, object]:
        run_url = await self._api.run_url(version)
        return {"version": version.number, "source": version.source, "run_url": run_url}

    async def _run(self, job: str, event: str, file: bytes = b"", **facts: object) -> TrainingJob:
        """A job costs seconds of CPU, so one that failed is not tried again at once."""
        now = self._service.clock.now
        if (failed := self._failed_jobs.get(event)) and now() < failed[0] + _AFTER_FAILED_JOB:
            raise Unavailable(failed[1])
        self._failed_jobs.pop(event, None)
        order = TrainingJob({"mlflow": self._api.url, "event": event, **facts}, file)
        try:
            with job_folder() as folder:
                async with asyncio.timeout(_JOB_TIMEOUT):
                    return await run(job, order, folder)
        except (Problem, TimeoutError) as error:
            reason = str(error) or f"the {job} job took too long"
            self._failed_jobs[event] = now(), reason
            raise _JobFailed(reason) from None


def _filter_of(event: str, version: Version) -> Json:
    text = version.tags.get(_FILTER_TAG, "{}").encode()
    filter = dict(decode(EventFilter, text))
    check_filter(event, filter, "")
    return filter


def _task(event: str) -> str:
    return f"MLflow for {event}"
