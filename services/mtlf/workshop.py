"""What trainings and checks share, and the running of a job on an event's samples."""

from dataclasses import dataclass

from prometheus_client import Counter

from mtlf.archive import Archive
from mtlf.catalogue import Catalogue, Extent
from mtlf.jobs.process import Parcel, job_folder, run
from mtlf.samples import Spool
from mtlf.screening import Screening
from mtlf.settings import MtlfSettings
from mtlf.trainables import Trainable, no_data
from mtlf.turns import Turns
from netdata.examples import MIN_SAMPLES, TRAINING_HISTORY
from sbi_common.consent import Consent
from sbi_common.service import Service


@dataclass(frozen=True)
class Workshop:
    service: Service[MtlfSettings]
    catalogue: Catalogue
    consent: Consent
    turns: Turns
    archive: Archive
    outcomes: Counter

    async def run(
        self,
        job: str,
        trainable: Trainable,
        data: Extent,
        model: bytes,
        history: float = TRAINING_HISTORY,
        **facts: object,
    ) -> Parcel:
        """On the newest `history` seconds of what the ADRF has and the event may learn from."""
        screening = Screening(self.service, self.consent, data.newest)
        with job_folder() as folder:
            with (path := folder / "samples").open("wb") as file:
                spool = Spool(self.catalogue, trainable, screening.passed, file)
                await spool.fill(history)
            if spool.count < MIN_SAMPLES:
                reason = f"the ADRF has only {spool.count} samples that it may use"
                raise no_data(trainable.event, reason)
            facts |= {"event": trainable.event, "samples": str(path), **spool.legend}
            return await run(job, Parcel(facts, model), folder)
