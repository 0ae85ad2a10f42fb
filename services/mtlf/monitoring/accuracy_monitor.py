"""Keeps each model's standing, and lets those who depend on it know (TS 23.288 6.2E.2)."""

from dataclasses import replace

from prometheus_client import Gauge

from mtlf.provisioning.subscriptions import ProvisionSubscriptions
from mtlf.settings import MtlfSettings
from mtlf.storage import model_store
from mtlf.storage.accuracy import AccuracyReport
from sbi_common.runtime.logs import log
from sbi_common.service import Service

DEGRADED = "model degraded"


class AccuracyMonitor:
    def __init__(self, service: Service[MtlfSettings], provision: ProvisionSubscriptions) -> None:
        self._service = service
        self._provision = provision
        self._accuracy = Gauge(
            "nwdaf_model_accuracy_percent",
            "The live accuracy of the model in service, as this replica last learnt it.",
            ["event"],
            registry=service.metrics,
        )

    async def hear(self, model_id: int, witness: str, reading: AccuracyReport) -> None:
        async with self._service.database.begin() as connection:
            await self._provision.lock(connection)
            found = await model_store.find(connection, id=model_id)
            if not found:
                return
            model, before = found[0], found[0].standing
            after = before.after(witness, reading, self._service.settings.monitoring.margin)
            await model_store.change(connection, model.id, standing=after.to_json())
            judged = replace(model, standing=after)
            if (judged.accuracy, after.degraded) != (model.accuracy, before.degraded):
                await self._provision.wake(connection)
            champion = await model_store.champion(connection, model.event)
        if not (after.live and champion and champion.id == model.id):
            return
        self._accuracy.labels(model.event).set(after.live.accuracy)
        if after.degraded != before.degraded:
            verdict = "model degraded" if after.degraded else "model recovered"
            accuracy = round(after.live.accuracy)
            log.warning(verdict, analytics=model.event, modelId=model.id, accuracy=accuracy)
            self._service.signals.send(DEGRADED)
