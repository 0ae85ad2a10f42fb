"""The FL server: rounds, and whether their result goes into service (TS 23.288 6.2C)."""

import asyncio
from collections.abc import Sequence
from statistics import fmean
from uuid import uuid4

from prometheus_client import Counter

from mtlf.federation.clients import FlClients, FlProcedure
from mtlf.federation.figures import figures_in
from mtlf.federation.files import ModelFiles
from mtlf.federation.settings import FederationSettings
from mtlf.federation.store import FlClient, FlProcess, FlStore
from mtlf.provisioning.publisher import ModelPublisher
from mtlf.registry.sync import MODELS_CHANGED
from mtlf.settings import MtlfSettings
from mtlf.storage import model_store
from netdata import federated
from netdata.federated import Figures, Update
from netdata.model_file import Model, ModelFileError, dump, load
from sbi_common.protocol.codec import Json
from sbi_common.protocol.times import format_time
from sbi_common.runtime.logs import log
from sbi_common.service import Service

#: The seconds before a process that failed is begun again.
AFTER_FAILURE = 600
_ORDERED = "federated learning"


class _Abandoned(Exception):
    """The message says why the process cannot go on."""


class FlServer:
    """Runs one process at a time. Any replica can go on from the last round's result."""

    def __init__(
        self,
        service: Service[MtlfSettings],
        settings: FederationSettings,
        publisher: ModelPublisher,
        outcomes: Counter,
        files: ModelFiles,
    ) -> None:
        self._service = service
        self._database = service.database
        self._settings = settings
        self._publisher = publisher
        self._outcomes = outcomes
        self._files = files
        self._records = FlStore(service.database)
        self._members = FlClients(service, settings, self._records)
        service.tasks.every(_ORDERED, 5, self._step, service.signals.watch(_ORDERED))

    async def start(self, event: str) -> None:
        """A process that is under way answers for this one."""
        await self._records.note(event, due=self._service.clock.now())
        self._service.signals.send(_ORDERED)

    async def status(self) -> list[Json]:
        found = []
        for event in self._settings.events:
            process = await self._records.process(event)
            state: Json = {"event": event} | ({"last": process.outcome} if process.outcome else {})
            if process.id:
                clients = {m.root: m.standing for m in await self._records.members(process.id)}
                state |= {"mlCorreId": process.id, "roundsDone": process.round, "clients": clients}
            found.append(state)
        return found

    async def _step(self) -> None:
        async with self._database.exclusive(_ORDERED) as alone:
            for event in self._settings.events if alone else ():
                process = await self._records.process(event)
                if process.id or process.due <= self._service.clock.now():
                    await self._run(process)

    async def _run(self, process: FlProcess) -> None:
        procedure = FlProcedure(process.name, process.id or uuid4().hex)
        await self._records.note(procedure.event, id=procedure.id)
        try:
            rounds, key = await self._train(procedure, process.round, process.model)
            outcome = {"rounds": rounds} | await self._contest(procedure, key)
        except (_Abandoned, ModelFileError) as reason:
            log.warning("federated learning failed", analytics=procedure.event, reason=str(reason))
            outcome = {"outcome": "failed", "reason": str(reason)}
        await self._members.dismiss(procedure)
        async with self._database.connect() as connection:
            await self._files.drop(connection, procedure.id)
        now, failed = self._service.clock.now(), outcome["outcome"] == "failed"
        await self._records.note(
            procedure.event,
            due=now + (AFTER_FAILURE if failed else self._service.settings.retrain_period),
            outcome=outcome | {"mlCorreId": procedure.id, "ended": format_time(now)},
            id=None,
            round=0,
            model=None,
        )
        self._outcomes.labels(procedure.event, outcome["outcome"]).inc()

    async def _train(self, procedure: FlProcedure, done: int, key: str | None) -> tuple[int, str]:
        """Gives the number of rounds in the global model, and its file's key."""
        model = await asyncio.to_thread(load, await self._files.read(key)) if key else None
        target = self._settings.target_accuracy
        while done < self._settings.rounds:
            members, order = await self._select(procedure), {"roundInd": done + 1}
            given: Json = {"mLModelInfos": [self._files.info(procedure.event, key)]} if key else {}
            given |= {"mLAccChkFlg": True} if key and target else {}
            reports = await self._members.ask(
                procedure, members, f"round {done + 1}", order | given
            )
            if key and target and _accuracy(list(reports.values())) >= target:
                break
            updates = await self._updates(members, reports, model)
            if updates:
                weights = _weights([reports[root] for root in updates])
                parts = list(updates.values())
                model = await asyncio.to_thread(federated.aggregated, model, parts, weights)
                file = await asyncio.to_thread(dump, model)
                async with self._database.connect() as connection:
                    key = await self._files.add(connection, procedure.id, file)
            done += 1
            await self._records.note(procedure.event, round=done, model=key)
        if key is None:
            raise _Abandoned("no client gave a usable model")
        return done, key

    async def _select(self, procedure: FlProcedure) -> list[FlClient]:
        members, least = await self._members.select(procedure), self._settings.min_clients
        if len(members) < least:
            raise _Abandoned(f"{len(members)} clients take part, and min_clients is {least}")
        return members

    async def _updates(
        self, members: Sequence[FlClient], reports: dict[str, Json], model: Model | None
    ) -> dict[str, Update]:
        updates = {}
        for member in members:
            try:
                if report := reports.get(member.root):
                    _, local = await self._files.fetch(report["mLModelInfos"][0])
                    updates[member.root] = await asyncio.to_thread(
                        federated.update_in, local, model
                    )
            except ModelFileError as error:
                log.warning("a local model was refused", client=member.root, reason=str(error))
            await self._members.record(member, contributed=member.root in updates)
        return updates

    async def _contest(self, procedure: FlProcedure, key: str) -> Json:
        """The clients judge both models, since the server may not see their data."""
        event, members = procedure.event, await self._select(procedure)
        judged = await self._judge(procedure, members, "global model", key)
        rivals: dict[str, Figures] = {}
        if rival_key := await self._offer_champion(procedure):
            rivals = await self._judge(procedure, members, "model in service", rival_key)
            judged = {root: judged[root] for root in judged.keys() & rivals.keys()}
        if not judged:
            raise _Abandoned("no client judged the models")
        figures = federated.pooled(list(judged.values()))
        rival = federated.pooled([rivals[root] for root in judged]).error if rivals else None
        file = await self._files.read(key)
        report = await asyncio.to_thread(lambda: federated.report(load(file), figures, rival))
        async with self._database.connect() as connection:
            now = self._service.clock.now()
            challenger = await model_store.add(connection, event, file, now, report=report)
        errors = {"naiveError": figures.naive_error} | ({"rivalError": rival} if rival else {})
        if won := figures.error < min(errors.values()):
            await self._publisher.serve(challenger)
        self._service.signals.send(MODELS_CHANGED)
        outcome = {"outcome": "won" if won else "lost", "modelId": challenger.id}
        return outcome | {"judges": len(judged), "error": figures.error} | errors

    async def _offer_champion(self, procedure: FlProcedure) -> str | None:
        async with self._database.connect() as connection:
            champion = await model_store.champion(connection, procedure.event)
            file = await model_store.file(connection, champion.id) if champion else None
            try:
                await asyncio.to_thread(load, file or b"")
            except ModelFileError:
                return None  # There is none, or it is in a format that this release has dropped.
            return await self._files.add(connection, procedure.id, file or b"")

    async def _judge(
        self, procedure: FlProcedure, members: Sequence[FlClient], step: str, key: str
    ) -> dict[str, Figures]:
        order = {"mLModelInfos": [self._files.info(procedure.event, key)], "mLAccChkFlg": True}
        reports = await self._members.ask(procedure, members, step, order)
        return {root: figures for root in reports if (figures := figures_in(reports[root]))}


def _weights(reports: Sequence[Json]) -> list[float]:
    """Their examples; one that does not say counts as the mean of those that do."""
    counts = [figures.examples if (figures := figures_in(each)) else None for each in reports]
    usual = fmean([count for count in counts if count] or [1])
    return [count or usual for count in counts]


def _accuracy(reports: Sequence[Json]) -> float:
    stated = [each for each in reports if "mlModelAcc" in each.get("statusReport", {})]
    percents = [min(each["statusReport"]["mlModelAcc"], 100) for each in stated]
    return fmean(percents, _weights(stated)) if stated else 0
