"""Our word to the MTLF that we use its models and monitor them (TS 23.288 6.2E.3.2)."""

from functools import partial

from prometheus_client import Gauge

from anlf.accuracy.store import SCORED, PredictionStore
from anlf.models.served import LoadedModels
from anlf.settings import AnlfSettings
from nwdaf_analytics.registry import SCORINGS
from sbi_common.clients.nwdaf import MONITOR_REGISTRATIONS
from sbi_common.clients.remote import DesiredSubscription, RepostingClient
from sbi_common.protocol.codec import Json
from sbi_common.service import Service
from sbi_common.subscriptions.reconciler import Reconciler


class MonitorRegistration:
    def __init__(self, service: Service[AnlfSettings], models: LoadedModels) -> None:
        self._service = service
        self._models = models
        self._ledger = PredictionStore(service)
        self._gauge = Gauge(
            "nwdaf_anlf_model_accuracy_percent",
            "The share of the served model's latest predictions that were correct.",
            ["event"],
            registry=service.metrics,
        )
        changed = service.signals.watch(SCORED, "model loaded")
        service.tasks.every("model accuracy", 60, self._measure, changed)
        service.add_status("accuracy", self._status)
        if service.peers.expected("mtlf") and service.settings.accuracy.pending:
            remote = RepostingClient(service.client, service.clock, refresh=60)
            registrations = Reconciler("monitoring", service.database, remote)
            reconcile = partial(registrations.reconcile, self._wanted)
            service.tasks.every("monitoring", 10, reconcile, service.signals.watch("model loaded"))

    async def _wanted(self) -> dict[str, DesiredSubscription]:
        # From the table, since replicas load a new model at different times.
        ids = {e: id for e, id in (await self._models.ids()).items() if e in SCORINGS}
        if not ids:
            return {}
        url = MONITOR_REGISTRATIONS.url(await self._service.peers.root("mtlf"))
        us = {"consumerId": self._service.nf_instance_id}
        return {
            f"{event} {id}": DesiredSubscription(url, us | {"modelId": id, "mLEvent": event})
            for event, id in ids.items()
        }

    async def _status(self) -> Json:
        return {
            event: {"modelId": id, "accuracy": found.percent, "samples": found.samples}
            for event, id in (await self._models.ids()).items()
            if (found := await self._ledger.of_model(id))
        }

    async def _measure(self) -> None:
        status = await self._status()
        self._gauge.clear()
        for event, own in status.items():
            self._gauge.labels(event).set(own["accuracy"])
