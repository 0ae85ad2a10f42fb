"""One party's side: its features of the aligned samples, its trees, and their outputs."""

import asyncio
from dataclasses import dataclass, replace
from functools import cache, partial

import numpy as np

from mtlf.federation.admission import overloaded
from mtlf.federation.files import ModelFiles
from mtlf.federation.vertical import panel
from mtlf.federation.vertical.panel import Panel, pseudonym
from mtlf.jobs.process import TrainingJob, job_folder, run
from mtlf.training.lock import TrainingLock
from netdata import vertical
from netdata.series import Floats
from sbi_common.clients import vfl
from sbi_common.clients.history import History
from sbi_common.http.messages import Request
from sbi_common.protocol.codec import Json
from sbi_common.protocol.problems import Problem, invalid
from sbi_common.runtime.clock import Clock
from sbi_common.runtime.database import Database
from sbi_common.subscriptions.resource import Subscription, Subscriptions

_INCORRECT = "MANDATORY_IE_INCORRECT"
_MAX_PARTS = 16
# A part whose server is gone lapses: soon if it was never finished.
_TRAINING_SECONDS, _SERVING_SECONDS = 6 * 3600, 30 * 86400
_FEATURES, _MODEL = "features", "model"


@dataclass
class LocalParty:
    """Models over some measurements. Each is kept as a subscription, for its owner and its end."""

    database: Database
    clock: Clock
    history: History
    lock: TrainingLock
    files: ModelFiles
    parts: Subscriptions[Json]
    measurements: list[str]

    async def align(
        self, body: vfl.Alignment, request: Request | None = None
    ) -> tuple[str, vfl.Aligned]:
        """Begins a part, and says which of the samples this party has."""
        step, samples = body["step"], body["samples"]
        times = [time for of_nf in samples.values() for time in of_nf]
        if len(times) > vfl.MAX_SAMPLES:
            raise invalid("/samples", f"are over the limit of {vfl.MAX_SAMPLES}", _INCORRECT)
        if any(time % step for time in times) or max(times) - min(times) > vfl.MAX_STEPS * step:
            reason = f"should be at whole steps, at most {vfl.MAX_STEPS} apart"
            raise invalid("/samples", reason, _INCORRECT)
        if len(await self.parts.current()) >= _MAX_PARTS:
            raise overloaded(f"this party already has {_MAX_PARTS} models")
        part_body = {"vflCorreId": body["vflCorreId"], "step": step, "of": self.measurements}
        features = await self._describe(
            part_body, {name: samples[name] for name in sorted(samples)}
        )
        new = Subscription(part_body, expires=self.clock.now() + _TRAINING_SECONDS)
        async with self.database.begin() as connection:
            part = await self.parts.create(connection, new, request)
            await self.files.add(connection, part.id, features.tobytes(), _FEATURES)
        return part.id, {"held": np.flatnonzero(np.isfinite(features).all(axis=1)).tolist()}

    async def assist(
        self, id: str, round: int, body: vfl.Round, request: Request | None = None
    ) -> vfl.Outputs:
        await self._get(id, request)
        table = np.frombuffer(await self._file(id, _FEATURES, "its training is over"))
        table = table.reshape(-1, len(vertical.columns(len(self.measurements))))
        rows, residuals = body["samples"], body["residuals"]
        if not vertical.MIN_SAMPLES <= len(residuals) <= len(rows):
            reason = f"should be at least {vertical.MIN_SAMPLES}, and no more than the samples"
            raise invalid("/residuals", reason, _INCORRECT)
        if len(set(rows)) < len(rows) or max(rows) >= len(table) or np.isnan(table[rows]).any():
            raise invalid("/samples", "should be different ones that this party holds", _INCORRECT)
        job = TrainingJob({"rows": len(rows), "residuals": residuals}, table[rows].tobytes())
        async with self.lock.urgent("vertical", wait=True):
            with job_folder() as folder:
                fitted = await run("assist", job, folder)
        await self.files.add(self.database, id, fitted.file, f"round {round}")
        return {"outputs": fitted.facts["outputs"]}

    async def settle(self, id: str, body: vfl.Weights, request: Request | None = None) -> None:
        """Ends the training: the rounds become one model, and the samples are forgotten."""
        part, weights = await self._get(id, request), body["weights"]
        rounds = [
            (await self._file(id, f"round {n}", f"it has no round {n}")).decode()
            for n in range(1, len(weights) + 1)
        ]
        model = await asyncio.to_thread(vertical.combined, rounds, weights, len(self.measurements))
        async with self.database.begin() as connection:
            await self.files.drop(connection, id)
            await self.files.add(connection, id, model.encode(), _MODEL)
            lasting = replace(part, expires=self.clock.now() + _SERVING_SECONDS)
            await self.parts.replace(connection, part, lasting)

    async def infer(
        self, id: str, body: vfl.Inference, request: Request | None = None
    ) -> vfl.Intermediate:
        """For the subjects whose newest step this party has."""
        part, subjects = await self._get(id, request), list(dict.fromkeys(body["subjects"]))
        model = (await self._file(id, _MODEL, "its training is not over")).decode()
        if body["time"] % part.body["step"]:
            raise invalid("/time", "should be at a whole step", _INCORRECT)
        features = await self._describe(part.body, {name: [body["time"]] for name in subjects})
        known = np.flatnonzero(np.isfinite(features).all(axis=1))
        outputs = await asyncio.to_thread(vertical.output, model, features[known])
        return {"results": {subjects[n]: float(v) for n, v in zip(known, outputs, strict=True)}}

    async def remove(self, id: str, request: Request | None = None) -> None:
        async with self.database.begin() as connection:
            await self.parts.delete(connection, id, request)
            await self.files.drop(connection, id)

    async def _get(self, id: str, request: Request | None) -> Subscription[Json]:
        part = await self.parts.read(id, request)
        if part.body["of"] != self.measurements:
            raise Problem(403, "NOT_AVAILABLE_FOR_FL_PROCESS_ANYMORE", "our features have changed")
        return part

    async def _file(self, id: str, name: str, otherwise: str) -> bytes:
        if not (file := await self.files.read(f"{id}/{name}")):
            raise Problem(409, "WRONG_TRAINING_STATE", f"the model cannot do that: {otherwise}")
        return file

    async def _describe(self, part: Json, samples: dict[str, list[int]]) -> Floats:
        """A row for each sample, with NaN if this party does not have it."""
        name_of = cache(partial(pseudonym, part["vflCorreId"]))
        times = [time for of_nf in samples.values() for time in of_nf]
        width = len(vertical.columns(len(self.measurements)))
        if not times:
            return np.empty((0, width))
        measured = await panel.read(
            self.history,
            self.measurements,
            part["step"],
            min(times),
            max(times),
            lambda nf: name_of(nf) in samples,
        )
        named = Panel(
            measured.start, measured.step, {name_of(nf): s for nf, s in measured.steps.items()}
        )
        return np.vstack(
            [
                named.described(name, at)
                if name in named.steps
                else np.full((len(at), width), np.nan)
                for name, at in samples.items()
            ]
        )
