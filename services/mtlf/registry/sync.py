"""Keeps MLflow and the MTLF in step, whenever MLflow is up: nothing else waits for it.

Trained models become runs and versions. The `champion` alias follows the model that is served;
when someone else moves it, the model that is served follows the alias. An alias `for-NAME`
makes its version the specialist of that use case.
"""

import asyncio
import time
from collections import Counter
from dataclasses import dataclass
from itertools import cycle

from mtlf.jobs.process import TrainingJob, job_folder, run
from mtlf.provisioning.publisher import ModelPublisher
from mtlf.provisioning.request import check_filter
from mtlf.registry.mlflow_api import MlflowApi, Version
from mtlf.storage.model_store import ModelStore, Specialist, StoredModel
from nwdaf_analytics.registry import TRAINABLE
from sbi_common.protocol.codec import Json, decode
from sbi_common.protocol.problems import Problem, Unavailable
from sbi_common.runtime.clock import Clock
from sbi_common.runtime.database import Database
from sbi_common.runtime.logs import log
from sbi_common.wire.nnwdaf_analyticsinfo import EventFilter

_SPECIALIST, _FILTER_TAG, _REFUSED_TAG = "for-", "nwdaf.filter", "nwdaf.refused"
_JOB_TIMEOUT = 300.0
_AFTER_FAILED_JOB = 30.0
_MAX_DOWNLOADS = 3
# How long a request to train waits for its run, and how long of that for MLflow to come up.
_TIMEOUT, _TIMEOUT_WHILE_DOWN = 90.0, 5.0


class _JobFailed(Unavailable):
    pass


@dataclass
class RegistrySync:
    database: Database
    clock: Clock
    models: ModelStore
    api: MlflowApi
    publisher: ModelPublisher

    def __post_init__(self) -> None:
        # By event: when its last job failed, and why.
        self._failed_jobs: dict[str, tuple[float, str]] = {}
        self._failed_downloads = Counter[tuple[str, int]]()
        self._rest = [event for event, analytic in TRAINABLE.items() if not analytic.trains_eagerly]
        self._round_robin = cycle(self._rest)

    async def wait_until_logged(self, event: str) -> None:
        """Until MLflow has every model of the event and the alias, or is plainly not going to."""
        began = time.monotonic()
        while event in await self.models.ahead_of_mlflow():
            down = not await self._answers(event) or event in self._failed_jobs
            if time.monotonic() - began > (_TIMEOUT_WHILE_DOWN if down else _TIMEOUT):
                return
            await asyncio.sleep(0.5)

    async def _answers(self, event: str) -> bool:
        try:
            await self.api.aliased(event)
        except Unavailable:
            return False
        return True

    async def synchronize_rest(self) -> None:
        """Those that have news for MLflow, and one more in turn, whose alias may have moved."""
        due = await self.models.ahead_of_mlflow() | {next(self._round_robin)}
        failure = None
        for event in self._rest:
            try:
                if event in due:
                    await self.synchronize(event)
            except Unavailable as error:
                failure = failure or error  # It must not hold back the events after it.
        if failure:
            raise failure

    async def synchronize(self, event: str) -> None:
        async with self.database.exclusive(f"MLflow for {event}") as alone:
            if alone:
                await self._sync_alias(event)
                for model in await self.models.find(event=event, version=None):
                    if model.report:
                        await self._log(model)
                        await self._sync_alias(event)
                await self._sync_specialists(event)

    async def _sync_specialists(self, event: str) -> None:
        specialists = {}
        for alias, number in (await self.api.aliases(event)).items():
            if alias.startswith(_SPECIALIST) and (entry := await self._specialist(event, number)):
                specialists[alias.removeprefix(_SPECIALIST)] = entry
        if specialists != (await self.models.state(event)).specialists:
            await self.publisher.specialize(event, specialists)

    async def _specialist(self, event: str, number: int) -> Specialist | None:
        version = await self.api.version(event, number)
        if version is None or _REFUSED_TAG in version.tags:
            return None
        try:
            filter = _filter_of(event, version)
        except Problem as problem:
            await self._refuse(event, version, f"{_FILTER_TAG}: {problem.detail}")
            return None
        model = await self._model_of(event, version)
        return {"model": model.id, "filter": filter} if model else None

    async def _sync_alias(self, event: str) -> None:
        aliased = await self.api.aliased(event)
        source = aliased.source if aliased else None
        if source != (await self.models.state(event)).alias_source:
            if aliased and (chosen := await self._model_of(event, aliased)):
                await self.publisher.serve(chosen)
            await self.models.set_state(event, alias_source=source)
        champion = await self.models.champion(event)
        # A job may have taken a while, in which the alias may have been moved again.
        if champion and champion.source != source and aliased == await self.api.aliased(event):
            await self._point_alias_at(champion)

    async def _point_alias_at(self, champion: StoredModel) -> None:
        if champion.version is None:
            return
        version = await self.api.version(champion.event, champion.version)
        if version and version.source == champion.source:
            await self.api.set_alias(champion.event, champion.version)
            await self.models.set_state(champion.event, alias_source=champion.source)
            return
        # MLflow has lost it, so it is logged again.
        await self.models.update(champion.id, version=None, source=None, run_url=None)

    async def _model_of(self, event: str, version: Version) -> StoredModel | None:
        known = await self.models.find(event=event, source=version.source)
        return known[0] if known else await self._fetch(event, version)

    async def _refuse(self, event: str, version: Version, reason: str) -> None:
        log.warning("version refused", analytics=event, version=version.number, reason=reason)
        await self.api.tag(event, version.number, _REFUSED_TAG, reason)

    async def _fetch(self, event: str, version: Version) -> StoredModel | None:
        fetched = await self._download(event, version.number)
        if reason := fetched.facts.get("refused"):
            await self._refuse(event, version, reason)
            return None
        return await self.models.add(event, fetched.file, **await self._location(version))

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
        if not (file := await self.models.file(model.id)):
            return
        logged = await self._run("log_run", model.event, file, id=model.id, report=model.report)
        if version := await self.api.version(model.event, logged.facts["version"]):
            await self.models.update(model.id, **await self._location(version))

    async def _location(self, version: Version) -> dict[str, object]:
        run_url = await self.api.run_url(version)
        return {"version": version.number, "source": version.source, "run_url": run_url}

    async def _run(self, job: str, event: str, file: bytes = b"", **facts: object) -> TrainingJob:
        """A job costs seconds of CPU, so one that failed is not tried again at once."""
        now = self.clock.now
        if (failed := self._failed_jobs.get(event)) and now() < failed[0] + _AFTER_FAILED_JOB:
            raise Unavailable(failed[1])
        self._failed_jobs.pop(event, None)
        input = TrainingJob({"mlflow": self.api.url, "event": event, **facts}, file)
        try:
            with job_folder() as folder:
                async with asyncio.timeout(_JOB_TIMEOUT):
                    return await run(job, input, folder)
        except (Problem, TimeoutError) as error:
            reason = str(error) or f"the {job} job took too long"
            self._failed_jobs[event] = now(), reason
            raise _JobFailed(reason) from None


def _filter_of(event: str, version: Version) -> Json:
    filter = dict(decode(EventFilter, version.tags.get(_FILTER_TAG, "{}").encode()))
    check_filter(event, filter, "")
    return filter
