"""One party's side: its features of the aligned samples, its trees, and their outputs."""

import asyncio
from collections.abc import Sequence
from dataclasses import replace
from functools import cache, partial

import numpy as np

from mtlf.federation.admission import overloaded
from mtlf.federation.files import ModelFiles
from mtlf.federation.vertical import panel
from mtlf.federation.vertical.panel import Panel, pseudonym
from mtlf.jobs.process import TrainingJob, job_folder, run
from mtlf.settings import MtlfSettings
from mtlf.training.lock import TrainingLock
from netdata import vertical
from netdata.series import Floats
from sbi_common.clients import vfl
from sbi_common.clients.history import History
from sbi_common.http.messages import Request
from sbi_common.protocol.codec import Json
from sbi_common.protocol.problems import Problem, invalid
from sbi_common.service import Service
from sbi_common.subscriptions.resource import Subscription, Subscriptions

_INCORRECT = "MANDATORY_IE_INCORRECT"
_MAX_PARTS = 16
# A part whose server is gone lapses: soon if it was never finished.
_TRAINING_SECONDS, _SERVING_SECONDS = 6 * 3600, 30 * 86400
_FEATURES, _MODEL = "features", "model"


class LocalParty:
    """Models over some measurements. Each is kept as a subscription, for its owner and its end."""

    def __init__(
        self,
        service: Service[MtlfSettings],
        history: History,
        lock: TrainingLock,
        files: ModelFiles,
        kind: str,
        measurements: Sequence[str],
    ) -> None:
        self._service = service
        self._database = service.database
        self._history = history
        self._lock = lock
        self._files = files
        self._measurements = list(dict.fromkeys(measurements))
        self._kept: Subscriptions[Json] = service.add_subscriptions(kind)

    async def align(
        self, asked: vfl.Alignment, request: Request | None = None
    ) -> tuple[str, vfl.Aligned]:
        """Begins a part, and says which of the samples this party has."""
        step, samples = asked["step"], asked["samples"]
        times = [time for own in samples.values() for time in own]
        if len(times) > vfl.MAX_SAMPLES:
            raise invalid("/samples", f"are over the limit of {vfl.MAX_SAMPLES}", _INCORRECT)
        if any(time % step for time in times) or max(times) - min(times) > vfl.MAX_STEPS * step:
            reason = f"should be at whole steps, at most {vfl.MAX_STEPS} apart"
            raise invalid("/samples", reason, _INCORRECT)
        if len(await self._kept.current()) >= _MAX_PARTS:
            raise overloaded(f"this party already has {_MAX_PARTS} models")
        body = {"vflCorreId": asked["vflCorreId"], "step": step, "of": self._measurements}
        features = await self._describe(body, {name: samples[name] for name in sorted(samples)})
        new = Subscription(body, expires=self._service.clock.now() + _TRAINING_SECONDS)
        async with self._database.begin() as connection:
            part = await self._kept.create(connection, new, request)
            await self._files.add(connection, part.id, features.tobytes(), _FEATURES)
        return part.id, {"held": np.flatnonzero(np.isfinite(features).all(axis=1)).tolist()}

    async def assist(
        self, id: str, round: int, asked: vfl.Round, request: Request | None = None
    ) -> vfl.Outputs:
        await self._get(id, request)
        table = np.frombuffer(await self._file(id, _FEATURES, "its training is over"))
        table = table.reshape(-1, len(vertical.columns(len(self._measurements))))
        rows, residuals = asked["samples"], asked["residuals"]
        if not vertical.MIN_SAMPLES <= len(residuals) <= len(rows):
            reason = f"should be at least {vertical.MIN_SAMPLES}, and no more than the samples"
            raise invalid("/residuals", reason, _INCORRECT)
        if len(set(rows)) < len(rows) or max(rows) >= len(table) or np.isnan(table[rows]).any():
            raise invalid("/samples", "should be different ones that this party holds", _INCORRECT)
        order = TrainingJob({"rows": len(rows), "residuals": residuals}, table[rows].tobytes())
        async with self._lock.urgent("vertical", wait=True):
            with job_folder() as folder:
                fitted = await run("assist", order, folder)
        async with self._database.connect() as connection:
            await self._files.add(connection, id, fitted.file, f"round {round}")
        return {"outputs": fitted.facts["outputs"]}

    async def settle(self, id: str, asked: vfl.Weights, request: Request | None = None) -> None:
        """Ends the training: the rounds become one model, and the samples are forgotten."""
        part, weights = await self._get(id, request), asked["weights"]
        rounds = [
            (await self._file(id, f"round {n}", f"it has no round {n}")).decode()
            for n in range(1, len(weights) + 1)
        ]
        model = await asyncio.to_thread(vertical.combined, rounds, weights, len(self._measurements))
        async with self._database.begin() as connection:
            await self._files.drop(connection, id)
            await self._files.add(connection, id, model.encode(), _MODEL)
            lasting = replace(part, expires=self._service.clock.now() + _SERVING_SECONDS)
            await self._kept.replace(connection, part, lasting)

    async def infer(
        self, id: str, asked: vfl.Inference, request: Request | None = None
    ) -> vfl.Intermediate:
        """For the subjects whose newest step this party has."""
        part, subjects = await self._get(id, request), list(dict.fromkeys(asked["subjects"]))
        model = (await self._file(id, _MODEL, "its training is not over")).decode()
        if asked["time"] % part.body["step"]:
            raise invalid("/time", "should be at a whole step", _INCORRECT)
        features = await self._describe(part.body, {name: [asked["time"]] for name in subjects})
        known = np.flatnonzero(np.isfinite(features).all(axis=1))
        outputs = await asyncio.to_thread(vertical.output, model, features[known])
        return {"results": {subjects[n]: float(v) for n, v in zip(known, outputs, strict=True)}}

    async def remove(self, id: str, request: Request | None = None) -> None:
        async with self._database.begin() as connection:
            await self._kept.delete(connection, id, request)
            await self._files.drop(connection, id)

    async def _get(self, id: str, request: Request | None) -> Subscription[Json]:
        part = await self._kept.read(id, request)
        if part.body["of"] != self._measurements:
            raise Problem(403, "NOT_AVAILABLE_FOR_FL_PROCESS_ANYMORE", "our features have changed")
        return part

    async def _file(self, id: str, name: str, otherwise: str) -> bytes:
        if not (file := await self._files.read(f"{id}/{name}")):
            raise Problem(409, "WRONG_TRAINING_STATE", f"the model cannot do that: {otherwise}")
        return file

    async def _describe(self, part: Json, samples: dict[str, list[int]]) -> Floats:
        """A row for each sample, with NaN if this party does not have it."""
        name_of = cache(partial(pseudonym, part["vflCorreId"]))
        times = [time for own in samples.values() for time in own]
        width = len(vertical.columns(len(self._measurements)))
        if not times:
            return np.empty((0, width))
        found = await panel.read(
            self._history,
            self._measurements,
            part["step"],
            min(times),
            max(times),
            lambda nf: name_of(nf) in samples,
        )
        named = Panel(found.start, found.step, {name_of(nf): s for nf, s in found.steps.items()})
        return np.vstack(
            [
                named.described(name, own)
                if name in named.steps
                else np.full((len(own), width), np.nan)
                for name, own in samples.items()
            ]
        )
