"""What trainings and checks share, and the running of a job on an event's samples."""

from contextlib import aclosing
from dataclasses import dataclass

from prometheus_client import Counter

from mtlf.jobs.process import TrainingJob, job_folder, no_data, run
from mtlf.provisioning.archive import ModelPublisher
from mtlf.settings import MtlfSettings
from mtlf.storage import model_store
from mtlf.training.catalogue import Catalogue, Extent
from mtlf.training.lock import TrainingLock
from mtlf.training.rating import RATED, Rater
from mtlf.training.samples import Spool
from mtlf.training.screening import TrainingDataFilter
from netdata.examples import MIN_SAMPLES, TRAINING_HISTORY
from netdata.grid import DAY
from nwdaf_analytics.analytic import Analytic
from nwdaf_analytics.training.series import STEP
from sbi_common.protocol.codec import Json
from sbi_common.protocol.times import ALL_TIME, Window
from sbi_common.security.consent import Consent
from sbi_common.service import Service

# AFs are rated on the last day of their data, by at most this many reports of each source.
_MAX_RATED = 20_000


@dataclass(frozen=True)
class TrainingContext:
    service: Service[MtlfSettings]
    catalogue: Catalogue
    consent: Consent
    turns: TrainingLock
    archive: ModelPublisher
    outcomes: Counter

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
        screening = TrainingDataFilter(self.service, self.consent, data.newest)
        await self._rate_sources(analytic, screening)
        with job_folder() as folder:
            with (path := folder / "samples").open("wb") as file:
                spool = Spool(self.catalogue, analytic, screening.passed, file)
                await spool.fill(history)
            if spool.count < MIN_SAMPLES:
                reason = f"the ADRF has only {spool.count} samples that it may use"
                raise no_data(analytic.event, reason)
            facts |= {"event": analytic.event, "samples": str(path), **spool.legend}
            return await run(job, TrainingJob(facts, model), folder)

    async def _rate_sources(self, analytic: Analytic, screening: TrainingDataFilter) -> None:
        """Anew for each job, so that an AF which has mended its data is soon trusted again."""
        if not (rated := RATED.keys() & {series.input for series in analytic.training_series}):
            return
        rater = Rater()
        for input in rated:
            _, untrusted = input.subscriptions
            if summary := await self.catalogue.history.summary({"dataSub": untrusted}):
                # One report from the future must not hide the day that the others are of.
                newest = min(summary.newest, self.service.clock.now())
                window = Window(newest - DAY, min(summary.newest + STEP, ALL_TIME.stop))
                for source in (*RATED[input], untrusted):
                    await self._read(source, window, screening, rater)
        async with self.service.database.connect() as connection:
            await model_store.set_state(connection, analytic.event, ratings=rater.ratings())

    async def _read(
        self, source: Json, window: Window, screening: TrainingDataFilter, rater: Rater
    ) -> None:
        count = 0
        async with aclosing(self.catalogue.history.pages({"dataSub": source}, window)) as pages:
            async for events in pages:
                rater.take(await screening.of_usable_ues(events))
                if (count := count + len(events)) >= _MAX_RATED:
                    return
