"""Runs a job on an analytic's samples, for trainings and checks alike."""

from contextlib import aclosing
from dataclasses import dataclass

from mtlf.jobs.process import TrainingJob, job_folder, run
from mtlf.storage.model_store import ModelStore
from mtlf.training.catalogue import Catalogue, Extent
from mtlf.training.rating import RATED, Rater
from mtlf.training.samples import Spool
from mtlf.training.screening import NewFilter, TrainingDataFilter
from netdata.examples import TRAINING_HISTORY
from netdata.grid import DAY
from nwdaf_analytics.analytic import Analytic
from nwdaf_analytics.training.series import STEP
from sbi_common.protocol.codec import Json
from sbi_common.protocol.times import ALL_TIME, Window
from sbi_common.runtime.clock import Clock

# AFs are rated on the last day of their data, by at most this many reports of each source.
_MAX_RATED = 20_000


@dataclass(frozen=True)
class JobRunner:
    models: ModelStore
    clock: Clock
    catalogue: Catalogue
    new_filter: NewFilter

    async def run(
        self,
        job: str,
        analytic: Analytic,
        data: Extent,
        model: bytes,
        history: float = TRAINING_HISTORY,
        **facts: object,
    ) -> TrainingJob:
        """On the newest `history` seconds of what the ADRF has and the event may learn from."""
        screening = self.new_filter(data.newest)
        await self._rate_sources(analytic, screening)
        with job_folder() as folder:
            with (folder / "samples").open("wb") as file:
                spool = Spool(self.catalogue, analytic, screening.passed, file)
                await spool.fill(history)
            return await run(job, TrainingJob(facts | spool.facts(), model), folder)

    async def _rate_sources(self, analytic: Analytic, screening: TrainingDataFilter) -> None:
        """Anew for each job, so that an AF which has mended its data is soon trusted again."""
        if not (rated := RATED.keys() & {series.input for series in analytic.training_series}):
            return
        rater = Rater()
        for input in rated:
            _, untrusted = input.subscriptions
            if summary := await self.catalogue.history.summary({"dataSub": untrusted}):
                # One report from the future must not hide the day that the others are of.
                newest = min(summary.newest, self.clock.now())
                window = Window(newest - DAY, min(summary.newest + STEP, ALL_TIME.stop))
                for source in (*RATED[input], untrusted):
                    await self._read(source, window, screening, rater)
        await self.models.set_state(analytic.event, ratings=rater.ratings())

    async def _read(
        self, source: Json, window: Window, screening: TrainingDataFilter, rater: Rater
    ) -> None:
        count = 0
        async with aclosing(self.catalogue.history.pages({"dataSub": source}, window)) as pages:
            async for events in pages:
                rater.take(await screening.of_usable_ues(events))
                if (count := count + len(events)) >= _MAX_RATED:
                    return
