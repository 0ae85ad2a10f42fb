"""Keeps each model's accuracy in use, and lets those who depend on it know (TS 23.288 6.2E.2)."""

from dataclasses import asdict, dataclass, replace

from prometheus_client import Gauge

from mtlf.provisioning.subscriptions import ProvisionSubscriptions
from mtlf.storage.accuracy import AccuracyReport
from mtlf.storage.model_store import ModelStore
from sbi_common.runtime.logs import log
from sbi_common.runtime.signals import Signals

DEGRADED = "model degraded"


@dataclass
class AccuracyMonitor:
    margin: float
    signals: Signals
    models: ModelStore
    provision: ProvisionSubscriptions
    gauge: Gauge

    async def record(self, model_id: int, source: str, report: AccuracyReport) -> None:
        async with self.provision.locked() as connection:
            models = self.models.within(connection)
            if not (stored := await models.find(id=model_id)):
                return
            model, before = stored[0], stored[0].monitored
            after = before.updated(source, report, self.margin)
            await models.update(model.id, monitored=asdict(after))
            updated = replace(model, monitored=after)
            if (updated.accuracy, after.degraded) != (model.accuracy, before.degraded):
                await self.provision.wake(connection)
            champion = (await models.state(model.event)).champion
        if not (after.live and champion == model.id):
            return
        self.gauge.labels(model.event).set(after.live.accuracy)
        if after.degraded != before.degraded:
            message = "model degraded" if after.degraded else "model recovered"
            accuracy = round(after.live.accuracy)
            log.warning(message, analytics=model.event, modelId=model.id, accuracy=accuracy)
            self.signals.send(DEGRADED)
