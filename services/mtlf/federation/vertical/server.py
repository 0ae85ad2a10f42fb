"""The VFL server: it aligns samples, leads the rounds, and adds up the intermediate results."""

import asyncio
from collections.abc import Awaitable, Iterable
from contextlib import suppress
from functools import reduce
from typing import TypeVar
from uuid import uuid4

import numpy as np

from mtlf.federation.server import AFTER_FAILURE
from mtlf.federation.settings import MAX_CLIENTS, VerticalSettings
from mtlf.federation.store import FlStore
from mtlf.federation.vertical import panel
from mtlf.federation.vertical.labels import Labels
from mtlf.federation.vertical.panel import pseudonym
from mtlf.federation.vertical.parties import Party
from mtlf.jobs.process import no_data
from mtlf.settings import MtlfSettings
from mtlf.storage import model_store
from netdata import vertical
from netdata.model_file import Model, ModelFileError, load
from netdata.scales import PERCENT
from netdata.series import Floats
from nwdaf_analytics.ids.nf_load import NfLoad
from sbi_common.clients import vfl
from sbi_common.clients.history import History
from sbi_common.clients.nrf import api_root_of
from sbi_common.events.measurement import LOAD
from sbi_common.protocol.codec import Json
from sbi_common.protocol.problems import Problem, Unavailable
from sbi_common.protocol.times import format_time
from sbi_common.runtime.logs import log
from sbi_common.service import Service

T = TypeVar("T")

EVENT = NfLoad.event
_NAME = "vertical"
# Where a party's API root would stand, for the server's own part.
_OWN = ""
_MIN_JUDGED = 30
# A smaller share of the ordinary forecast's error is chance, and not worth a call to each client.
_MIN_GAIN = 0.05


class VflServer:
    def __init__(
        self,
        service: Service[MtlfSettings],
        settings: VerticalSettings,
        history: History,
        own: Party,
    ) -> None:
        self._service = service
        self._settings = settings
        self._history = history
        self._own = own
        self._records = FlStore(service.database)
        service.tasks.every("vertical learning", 30, self._step, service.signals.watch(_NAME))

    async def start(self) -> None:
        await self._records.note(_NAME, due=self._service.clock.now())
        self._service.signals.send(_NAME)

    async def status(self) -> Json:
        process = await self._records.process(_NAME)
        serving = {"serving": process.serving["vflCorreId"]} if process.serving else {}
        return serving | ({"last": process.outcome} if process.outcome else {})

    async def predict(self, asked: vfl.PredictionRequest) -> vfl.Predictions | None:
        """None without a model for this period. An NF that any party lacks is left out."""
        if not (model := (await self._records.process(_NAME)).serving):
            return None
        step, correlation = model["step"], model["vflCorreId"]
        time = int(self._service.clock.now()) // step * step
        length = asked["stop"] - asked["start"]
        if not (
            0 <= asked["start"] - time <= step + 1 and abs(length - model["horizon"]) <= step / 2
        ):
            return None
        names = {pseudonym(correlation, nf): nf.lower() for nf in asked["nfInstanceIds"]}
        inference: vfl.Inference = {"time": time, "subjects": list(names)}
        answers = await _all(
            self._party(r).infer(id, inference) for r, id in model["parts"].items()
        )
        wanted = set(names.values())
        newest = await panel.read(self._history, [LOAD], step, time, time, wanted.__contains__)
        loads: dict[str, vfl.Load] = {}
        for name, nf in names.items():
            if nf in newest.steps and all(name in answer["results"] for answer in answers):
                value = newest.steps[nf][0, -1] + sum(a["results"][name] for a in answers)
                confidence = model["confidences"].get(nf, model["confidence"])
                loads[nf] = {
                    "load": float(np.clip(value, *PERCENT.bounds)),
                    "confidence": confidence,
                }
        return {"vflCorreId": correlation, "loads": loads}

    async def _step(self) -> None:
        async with self._service.database.exclusive(_NAME) as alone:
            process = await self._records.process(_NAME)
            if not alone or process.due > self._service.clock.now():
                return
            correlation, serving = uuid4().hex, process.serving
            parts: dict[str, str] = {}
            try:
                outcome, serving = await self._train(correlation, parts)
                wait = self._service.settings.retrain_period
            except Problem as problem:
                log.warning("vertical learning failed", reason=problem.detail)
                outcome, wait = {"outcome": "failed", "reason": problem.detail}, AFTER_FAILURE
            now = self._service.clock.now()
            outcome |= {"vflCorreId": correlation, "ended": format_time(now)}
            await self._records.note(_NAME, due=now + wait, outcome=outcome, serving=serving)
            former, kept = ((each or {}).get("parts", {}) for each in (process.serving, serving))
            for root, id in (former.items() | parts.items()) - kept.items():
                with suppress(Problem):
                    await self._party(root).remove(id)

    async def _train(self, correlation: str, parts: dict[str, str]) -> tuple[Json, Json | None]:
        """The outcome, and the model to serve. `parts` gets each party's ID for its own."""
        labels = await self._labels(correlation)
        shared = await self._align(labels.alignment(correlation), parts, len(labels.times))
        fitted, weighed, judged = vertical.split(labels.times[shared], self._settings.horizon)
        if len(fitted) < vertical.MIN_SAMPLES or min(len(weighed), len(judged)) < _MIN_JUDGED:
            raise no_data(EVENT, f"the parties have only {len(shared)} samples in common")
        rows = shared[np.concatenate([fitted, weighed, judged])]
        to_weigh = slice(len(fitted), len(fitted) + len(weighed))

        values, weights = labels.last[rows], []
        for round in range(1, self._settings.rounds + 1):
            residuals = labels.truth[rows] - values
            asked: vfl.Round = {
                "samples": rows.tolist(),
                "residuals": residuals[: len(fitted)].tolist(),
            }
            outputs = await self._outputs(parts, round, asked)
            weights.append(vertical.weights(outputs[to_weigh], residuals[to_weigh]))
            values = values + outputs @ weights[-1]

        rows, values = rows[-len(judged) :], np.clip(values[-len(judged) :], *PERCENT.bounds)
        error, alone = await asyncio.to_thread(labels.errors, rows, values, await self._champion())
        outcome = {"clients": len(parts) - 1, "samples": len(shared)}
        errors = {"error": error, "ordinaryError": alone}
        if error >= (1 - _MIN_GAIN) * alone:
            return {"outcome": "lost", **outcome, **errors}, None
        for (root, id), own in zip(parts.items(), np.transpose(weights), strict=True):
            await self._party(root).settle(id, {"weights": own.tolist()})
        confidence, confidences = labels.confidences(rows, values)
        return {"outcome": "won", **outcome, **errors}, {
            "vflCorreId": correlation,
            "step": self._settings.step,
            "horizon": self._settings.horizon,
            "parts": parts,
            "confidence": confidence,
            "confidences": confidences,
        }

    async def _labels(self, correlation: str) -> Labels:
        step = self._settings.step
        if summary := await self._history.summary(panel.feed([LOAD])):
            last = (int(summary.newest) // step + 1) * step
            first = max(last - vfl.MAX_STEPS * step, int(summary.oldest) // step * step)
            loads = await panel.read(
                self._history, [LOAD], step, first, last, most=vfl.MAX_SUBJECTS
            )
            width = self._settings.horizon // step
            if loads.steps and len((labels := Labels.of(loads, width, correlation)).times):
                return labels
        raise no_data(EVENT, f"the ADRF has no {LOAD} in unbroken steps of {step} s")

    async def _align(self, asked: vfl.Alignment, parts: dict[str, str], count: int) -> np.ndarray:
        """The samples that all hold. A client that cannot take part, or has few, is left out."""
        parts[_OWN], own = await self._own.align(asked)
        held = [np.array(own["held"], dtype=np.intp)]
        for root in (await self._clients())[:MAX_CLIENTS]:
            try:
                id, aligned = await self._party(root).align(asked)
                if (
                    len(known := np.intersect1d(aligned["held"], range(count)))
                    < vertical.MIN_SAMPLES
                ):
                    await self._party(root).remove(id)
                    continue
            except Problem as problem:
                log.warning("a VFL client does not take part", client=root, reason=problem.detail)
                continue
            parts[root] = id
            held.append(known)
        if len(parts) < 2:
            raise no_data(EVENT, "no VFL client answers with enough of our samples")
        if not len(shared := reduce(np.intersect1d, held)):
            raise no_data(EVENT, "the parties have no sample in common")
        return shared

    async def _outputs(self, parts: dict[str, str], round: int, asked: vfl.Round) -> Floats:
        answers = await _all(self._party(r).assist(id, round, asked) for r, id in parts.items())
        if any(len(answer["outputs"]) != len(asked["samples"]) for answer in answers):
            raise Unavailable("a VFL client gave the wrong number of outputs")
        return np.column_stack([answer["outputs"] for answer in answers])

    async def _clients(self) -> list[str]:
        if self._settings.clients or not self._service.nrf:
            return list(dict.fromkeys(self._settings.clients))
        profiles = await self._service.nrf.discover("NWDAF")
        others = (p for p in profiles if p["nfInstanceId"].lower() != self._service.nf_instance_id)
        return sorted({root for p in others if (root := api_root_of(p, vfl.API.name))})

    def _party(self, root: str) -> Party:
        patience = self._service.settings.training_timeout
        return self._own if root == _OWN else vfl.VflClient(self._service.client, root, patience)

    async def _champion(self) -> Model | None:
        async with self._service.database.connect() as connection:
            champion = await model_store.champion(connection, EVENT)
            file = await model_store.file(connection, champion.id) if champion else None
        with suppress(ModelFileError):
            return await asyncio.to_thread(load, file or b"")
        return None


async def _all(calls: Iterable[Awaitable[T]]) -> list[T]:
    """Side by side. None is still under way when another's failure is raised."""
    results = []
    for result in await asyncio.gather(*calls, return_exceptions=True):
        if isinstance(result, BaseException):
            raise result
        results.append(result)
    return results
