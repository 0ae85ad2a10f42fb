"""The FL server: rounds, and whether their result goes into service (TS 23.288 6.2C)."""

import asyncio
import math
from collections.abc import Sequence
from dataclasses import dataclass
from statistics import fmean
from uuid import uuid4

from prometheus_client import Counter

from mtlf.federation.clients import FlClients, FlProcedure
from mtlf.federation.figures import figures_in
from mtlf.federation.files import ModelFiles
from mtlf.federation.store import FlClient, FlProcess, FlStore
from mtlf.jobs.process import load_if_usable
from mtlf.provisioning.publisher import ModelPublisher
from mtlf.settings import FederationSettings, MtlfSettings, forecast_events
from mtlf.storage.model_store import MODELS_CHANGED
from netdata import federated
from netdata.federated import Figures, Update
from netdata.model_file import Model, ModelFileError, dump, load
from sbi_common.protocol.codec import Json
from sbi_common.protocol.times import Window, format_time
from sbi_common.runtime.clock import Clock
from sbi_common.runtime.logs import log
from sbi_common.runtime.signals import Signals

#: The seconds before a process that failed is begun again.
AFTER_FAILURE = 600
NAME = "federated learning"


class _Abandoned(Exception):
    """The message says why the process cannot go on."""


@dataclass
class FlServer:
    """Runs one process at a time. Any replica can go on from the last round's result."""

    settings: MtlfSettings
    clock: Clock
    signals: Signals
    publisher: ModelPublisher
    outcomes: Counter
    files: ModelFiles
    store: FlStore
    clients: FlClients

    async def start(self, event: str) -> None:
        """A process that is under way answers for this one."""
        await self.store.update_process(event, due=self.clock.now())
        self.signals.send(NAME)

    async def status(self) -> list[Json]:
        states = []
        for event in self.settings.federation.events:
            process = await self.store.process(event)
            state: Json = {"event": event} | ({"last": process.outcome} if process.outcome else {})
            if process.id:
                clients = {c.root: c.status for c in await self.store.clients(process.id)}
                state |= {"mlCorreId": process.id, "roundsDone": process.round, "clients": clients}
            states.append(state)
        return states

    async def step(self) -> None:
        async with self.store.database.exclusive(NAME) as alone:
            for event in self.settings.federation.events if alone else ():
                process = await self.store.process(event)
                if process.id or process.due <= self.clock.now():
                    await self._run(process)

    async def _run(self, process: FlProcess) -> None:
        procedure = FlProcedure(process.name, process.id or uuid4().hex)
        await self.store.update_process(procedure.event, id=procedure.id)
        try:
            rounds, key = await self._train(procedure, process.round, process.model)
            outcome = {"rounds": rounds} | await self._compare(procedure, key)
        except (_Abandoned, ModelFileError) as reason:
            log.warning("federated learning failed", analytics=procedure.event, reason=str(reason))
            outcome = {"outcome": "failed", "reason": str(reason)}
        await self.clients.release(procedure)
        await self.files.drop(self.store.database, procedure.id)
        now, failed = self.clock.now(), outcome["outcome"] == "failed"
        await self.store.update_process(
            procedure.event,
            due=now + (AFTER_FAILURE if failed else self.settings.retrain_period),
            outcome=outcome | {"mlCorreId": procedure.id, "ended": format_time(now)},
            id=None,
            round=0,
            model=None,
        )
        self.outcomes.labels(procedure.event, outcome["outcome"]).inc()

    async def _train(self, procedure: FlProcedure, done: int, key: str | None) -> tuple[int, str]:
        """Gives the number of rounds in the global model, and its file's key."""
        model = await asyncio.to_thread(load, await self.files.read(key)) if key else None
        target = self.settings.federation.target_accuracy
        while done < self.settings.federation.rounds:
            clients, step = await self._select(procedure), f"round {done + 1}"
            request: Json = {"roundInd": done + 1}
            request |= {"mLModelInfos": [self.files.info(procedure.event, key)]} if key else {}
            request |= {"mLAccChkFlg": True} if key and target else {}
            reports = await self.clients.run_round(procedure, clients, step, request)
            if key and target and _accuracy(list(reports.values())) >= target:
                break
            if updates := await self._updates(clients, reports, model):
                weights = _weights([reports[root] for root in updates])
                parts = list(updates.values())
                model = await asyncio.to_thread(federated.aggregated, model, parts, weights)
                file = await asyncio.to_thread(dump, model)
                key = await self.files.add(self.store.database, procedure.id, file)
            done += 1
            await self.store.update_process(procedure.event, round=done, model=key)
        if key is None:
            raise _Abandoned("no client gave a usable model")
        return done, key

    async def _select(self, procedure: FlProcedure) -> list[FlClient]:
        clients, least = await self.clients.select(procedure), self.settings.federation.min_clients
        if len(clients) < least:
            raise _Abandoned(f"{len(clients)} clients take part, and min_clients is {least}")
        return clients

    async def _updates(
        self, clients: Sequence[FlClient], reports: dict[str, Json], model: Model | None
    ) -> dict[str, Update]:
        updates = {}
        for client in clients:
            try:
                if report := reports.get(client.root):
                    _, local = await self.files.fetch(report["mLModelInfos"][0])
                    update = await asyncio.to_thread(federated.update_in, local, model)
                    updates[client.root] = update
            except ModelFileError as error:
                log.warning("a local model was refused", client=client.root, reason=str(error))
            await self.clients.record(client, contributed=client.root in updates)
        return updates

    async def _compare(self, procedure: FlProcedure, key: str) -> Json:
        """The clients evaluate both models, since the server may not see their data."""
        event, clients = procedure.event, await self._select(procedure)
        scores = await self._evaluate(procedure, clients, "global model", key)
        rivals: dict[str, Figures] = {}
        champion = await self.publisher.models.champion_file(event)
        if await asyncio.to_thread(load_if_usable, champion):
            rival_key = await self.files.add(self.store.database, procedure.id, champion)
            rivals = await self._evaluate(procedure, clients, "model in service", rival_key)
            scores = {root: scores[root] for root in scores.keys() & rivals.keys()}
        if not scores:
            raise _Abandoned("no client judged the models")
        figures = federated.pooled(list(scores.values()))
        rival = federated.pooled([rivals[root] for root in scores]).error if rivals else None
        file = await self.files.read(key)
        report = await asyncio.to_thread(lambda: federated.report(load(file), figures, rival))
        challenger = await self.publisher.models.add(event, file, report=report)
        errors = {"naiveError": figures.naive_error} | ({"rivalError": rival} if rival else {})
        if won := figures.error < min(errors.values()):
            await self.publisher.serve(challenger)
        self.signals.send(MODELS_CHANGED)
        outcome = {"outcome": "won" if won else "lost", "modelId": challenger.id}
        return outcome | {"judges": len(scores), "error": figures.error} | errors

    async def _evaluate(
        self, procedure: FlProcedure, clients: Sequence[FlClient], step: str, key: str
    ) -> dict[str, Figures]:
        request = {"mLModelInfos": [self.files.info(procedure.event, key)], "mLAccChkFlg": True}
        reports = await self.clients.run_round(procedure, clients, step, request)
        return {root: figures for root in reports if (figures := figures_in(reports[root]))}


def capabilities(settings: FederationSettings, now: float) -> list[Json]:
    """This MTLF's FL roles, as items of its NF profile's `mlAnalyticsList`."""
    until = settings.closing_time
    client = forecast_events() if now < until else []
    interval = {"flTimeInterval": Window(now, until).to_wire()} if now < until < math.inf else {}
    roles = {
        "FL_CLIENT": [event for event in client if event not in settings.events],
        "FL_SERVER_AND_CLIENT": [event for event in client if event in settings.events],
        "FL_SERVER": [event for event in settings.events if event not in client],
    }
    return [
        {"mlAnalyticsIds": events, "flCapabilityType": role} | interval
        for role, events in roles.items()
        if events
    ]


def _weights(reports: Sequence[Json]) -> list[float]:
    """Their examples; one that does not say counts as the mean of those that do."""
    counts = [figures.examples if (figures := figures_in(r)) else None for r in reports]
    usual = fmean([count for count in counts if count] or [1])
    return [count or usual for count in counts]


def _accuracy(reports: Sequence[Json]) -> float:
    stated = [report for report in reports if "mlModelAcc" in report.get("statusReport", {})]
    percents = [min(report["statusReport"]["mlModelAcc"], 100) for report in stated]
    return fmean(percents, _weights(stated)) if stated else 0
