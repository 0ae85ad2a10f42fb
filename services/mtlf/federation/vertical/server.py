"""The VFL server: it aligns samples, leads the rounds, and adds up the intermediate results."""

import asyncio
from collections.abc import Awaitable, Iterable
from contextlib import suppress
from dataclasses import dataclass
from functools import reduce
from typing import TypeVar
from uuid import uuid4

import numpy as np

from mtlf.federation.server import AFTER_FAILURE
from mtlf.federation.store import FlStore
from mtlf.federation.vertical import panel
from mtlf.federation.vertical.labels import Labels
from mtlf.federation.vertical.panel import pseudonym
from mtlf.federation.vertical.party import LocalParty
from mtlf.jobs.process import load_if_usable, no_data
from mtlf.settings import MAX_CLIENTS, MtlfSettings
from mtlf.storage.model_store import ModelStore
from netdata import vertical
from netdata.scales import PERCENT
from netdata.series import Floats
from nwdaf_analytics.ids.nf_load import NfLoad
from sbi_common.clients import vfl
from sbi_common.clients.history import History
from sbi_common.clients.nrf import Nrf, api_root_of
from sbi_common.events.measurement import LOAD
from sbi_common.http.client import Client
from sbi_common.protocol.codec import Json
from sbi_common.protocol.problems import Problem, Unavailable
from sbi_common.protocol.times import format_time
from sbi_common.runtime.clock import Clock
from sbi_common.runtime.logs import log
from sbi_common.runtime.signals import Signals

T = TypeVar("T")

EVENT = NfLoad.event
NAME = "vertical"
# Where a party's API root would stand, for the server's own part.
_LOCAL = ""
_MIN_HELD_OUT = 30
# A smaller share of the ordinary forecast's error is chance, and not worth a call to each client.
_MIN_GAIN = 0.05


@dataclass
class VflServer:
    settings: MtlfSettings
    clock: Clock
    signals: Signals
    client: Client
    nrf: Nrf | None
    nf_instance_id: str
    models: ModelStore
    history: History
    store: FlStore
    local: LocalParty

    async def start(self) -> None:
        await self.store.update_process(NAME, due=self.clock.now())
        self.signals.send(NAME)

    async def status(self) -> Json:
        process = await self.store.process(NAME)
        serving = {"serving": process.serving["vflCorreId"]} if process.serving else {}
        return serving | ({"last": process.outcome} if process.outcome else {})

    async def predict(self, request: vfl.PredictionRequest) -> vfl.Predictions | None:
        """None without a model for this period. An NF that any party lacks is left out."""
        if not (model := (await self.store.process(NAME)).serving):
            return None
        step, correlation = model["step"], model["vflCorreId"]
        time = int(self.clock.now()) // step * step
        length = request["stop"] - request["start"]
        if not (
            0 <= request["start"] - time <= step + 1 and abs(length - model["horizon"]) <= step / 2
        ):
            return None
        names = {pseudonym(correlation, nf): nf.lower() for nf in request["nfInstanceIds"]}
        inference: vfl.Inference = {"time": time, "subjects": list(names)}
        answers = await _all(
            self._party(r).infer(id, inference) for r, id in model["parts"].items()
        )
        nfs = set(names.values())
        newest = await panel.read(self.history, [LOAD], step, time, time, nfs.__contains__)
        loads: dict[str, vfl.Load] = {}
        for name, nf in names.items():
            if nf in newest.steps and all(name in answer["results"] for answer in answers):
                value = newest.steps[nf][0, -1] + sum(a["results"][name] for a in answers)
                load = float(np.clip(value, *PERCENT.bounds))
                confidence = model["confidences"].get(nf, model["confidence"])
                loads[nf] = {"load": load, "confidence": confidence}
        return {"vflCorreId": correlation, "loads": loads}

    async def step(self) -> None:
        async with self.store.database.exclusive(NAME) as alone:
            process = await self.store.process(NAME)
            if not alone or process.due > self.clock.now():
                return
            correlation, serving = uuid4().hex, process.serving
            parts: dict[str, str] = {}
            try:
                outcome, serving = await self._train(correlation, parts)
                wait = self.settings.retrain_period
            except Problem as problem:
                log.warning("vertical learning failed", reason=problem.detail)
                outcome, wait = {"outcome": "failed", "reason": problem.detail}, AFTER_FAILURE
            now = self.clock.now()
            outcome |= {"vflCorreId": correlation, "ended": format_time(now)}
            await self.store.update_process(NAME, due=now + wait, outcome=outcome, serving=serving)
            former, kept = ((model or {}).get("parts", {}) for model in (process.serving, serving))
            for root, id in (former.items() | parts.items()) - kept.items():
                with suppress(Problem):
                    await self._party(root).remove(id)

    async def _train(self, correlation: str, parts: dict[str, str]) -> tuple[Json, Json | None]:
        """The outcome, and the model to serve. `parts` gets each party's ID for its own."""
        labels = await self._labels(correlation)
        shared = await self._align(labels.alignment(correlation), parts, len(labels.times))
        train, validation, test = vertical.split(
            labels.times[shared], self.settings.vertical.horizon
        )
        if len(train) < vertical.MIN_SAMPLES or min(len(validation), len(test)) < _MIN_HELD_OUT:
            raise no_data(EVENT, f"the parties have only {len(shared)} samples in common")
        rows = shared[np.concatenate([train, validation, test])]
        validating = slice(len(train), len(train) + len(validation))

        values, weights = labels.last[rows], []
        for round in range(1, self.settings.vertical.rounds + 1):
            residuals = labels.truth[rows] - values
            targets = residuals[: len(train)].tolist()
            outputs = await self._outputs(
                parts, round, {"samples": rows.tolist(), "residuals": targets}
            )
            weights.append(vertical.weights(outputs[validating], residuals[validating]))
            values = values + outputs @ weights[-1]

        rows, values = rows[-len(test) :], np.clip(values[-len(test) :], *PERCENT.bounds)
        champion = await asyncio.to_thread(load_if_usable, await self.models.champion_file(EVENT))
        error, alone = await asyncio.to_thread(labels.errors, rows, values, champion)
        outcome = {"clients": len(parts) - 1, "samples": len(shared)}
        errors = {"error": error, "ordinaryError": alone}
        if error >= (1 - _MIN_GAIN) * alone:
            return {"outcome": "lost", **outcome, **errors}, None
        for (root, id), of_party in zip(parts.items(), np.transpose(weights), strict=True):
            await self._party(root).settle(id, {"weights": of_party.tolist()})
        confidence, confidences = labels.confidences(rows, values)
        return {"outcome": "won", **outcome, **errors}, {
            "vflCorreId": correlation,
            "step": self.settings.vertical.step,
            "horizon": self.settings.vertical.horizon,
            "parts": parts,
            "confidence": confidence,
            "confidences": confidences,
        }

    async def _labels(self, correlation: str) -> Labels:
        step = self.settings.vertical.step
        if summary := await self.history.summary(panel.feed([LOAD])):
            last = (int(summary.newest) // step + 1) * step
            first = max(last - vfl.MAX_STEPS * step, int(summary.oldest) // step * step)
            loads = await panel.read(
                self.history, [LOAD], step, first, last, limit=vfl.MAX_SUBJECTS
            )
            width = self.settings.vertical.horizon // step
            if loads.steps and len((labels := Labels.of(loads, width, correlation)).times):
                return labels
        raise no_data(EVENT, f"the ADRF has no {LOAD} in unbroken steps of {step} s")

    async def _align(self, request: vfl.Alignment, parts: dict[str, str], count: int) -> np.ndarray:
        """The samples that all hold. A client that cannot take part, or has few, is left out."""
        parts[_LOCAL], aligned = await self.local.align(request)
        available = [np.array(aligned["held"], dtype=np.intp)]
        for root in (await self._clients())[:MAX_CLIENTS]:
            try:
                id, aligned = await self._party(root).align(request)
                known = np.intersect1d(aligned["held"], range(count))
                if len(known) < vertical.MIN_SAMPLES:
                    await self._party(root).remove(id)
                    continue
            except Problem as problem:
                log.warning("a VFL client does not take part", client=root, reason=problem.detail)
                continue
            parts[root] = id
            available.append(known)
        if len(parts) < 2:
            raise no_data(EVENT, "no VFL client answers with enough of our samples")
        if not len(shared := reduce(np.intersect1d, available)):
            raise no_data(EVENT, "the parties have no sample in common")
        return shared

    async def _outputs(self, parts: dict[str, str], round: int, request: vfl.Round) -> Floats:
        answers = await _all(self._party(r).assist(id, round, request) for r, id in parts.items())
        if any(len(answer["outputs"]) != len(request["samples"]) for answer in answers):
            raise Unavailable("a VFL client gave the wrong number of outputs")
        return np.column_stack([answer["outputs"] for answer in answers])

    async def _clients(self) -> list[str]:
        if self.settings.vertical.clients or not self.nrf:
            return list(dict.fromkeys(self.settings.vertical.clients))
        profiles = await self.nrf.discover("NWDAF")
        others = (p for p in profiles if p["nfInstanceId"].lower() != self.nf_instance_id)
        return sorted({root for p in others if (root := api_root_of(p, vfl.API.name))})

    def _party(self, root: str) -> LocalParty | vfl.VflClient:
        timeout = self.settings.training_timeout
        return self.local if root == _LOCAL else vfl.VflClient(self.client, root, timeout)


async def _all(calls: Iterable[Awaitable[T]]) -> list[T]:
    """Side by side. None is still under way when another's failure is raised."""
    results = []
    for result in await asyncio.gather(*calls, return_exceptions=True):
        if isinstance(result, BaseException):
            raise result
        results.append(result)
    return results
