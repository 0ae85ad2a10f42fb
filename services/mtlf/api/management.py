"""The operations port's view of the models, and training on request."""

from collections.abc import Mapping
from dataclasses import dataclass

from aiohttp import web

from mtlf.federation.server import FlServer
from mtlf.federation.subscriptions import TrainingSubscriptions
from mtlf.registry.sync import RegistrySync
from mtlf.settings import MtlfSettings
from mtlf.storage.accuracy import ModelAccuracy
from mtlf.storage.model_store import ModelStore, StoredModel
from mtlf.training.trainer import Trainer
from nwdaf_analytics.registry import TRAINABLE
from sbi_common.protocol.codec import Json
from sbi_common.protocol.problems import Problem
from sbi_common.protocol.times import format_time
from sbi_common.runtime.operations import json_response


@dataclass
class Management:
    settings: MtlfSettings
    models: ModelStore
    trainers: Mapping[str, Trainer]
    registry: RegistrySync | None

    async def train(self, request: web.Request) -> web.Response:
        if (event := request.match_info["event"]) not in TRAINABLE:
            raise Problem(404, "RESOURCE_NOT_FOUND", f"only {', '.join(TRAINABLE)} can be trained")
        result = await self.trainers[event].train_now()
        if self.registry:
            await self.registry.wait_until_logged(event)
        if result.winner is None:
            errors = f"{result.report['error']:.3g} against {result.report['naive_error']:.3g}"
            detail = f"{event} stays naive: the new model's held-out error was {errors}"
            raise Problem(500, "UNAVAILABLE_ML_MODEL", detail)
        stored = {model.id: model for model in await self.models.find(event=event)}
        return json_response(
            _outcome(result.report, stored[result.winner], stored[result.challenger])
        )

    async def champions(self) -> list[Json]:
        champions = await self.models.champions()
        return [_summary(champions[event]) for event in TRAINABLE if event in champions]

    async def ratings(self) -> list[Json]:
        least = self.settings.least_af_rating
        return [af | {"learntFrom": af["rating"] >= least} for af in await self.models.ratings()]

    async def training(self) -> list[str]:
        return [event for event, trainer in self.trainers.items() if trainer.under_way]


def add_federation_routes(
    router: web.UrlDispatcher, trainings: TrainingSubscriptions, server: FlServer
) -> None:
    async def leave(_: web.Request) -> web.Response:
        return json_response({"left": await trainings.leave()})

    async def start(request: web.Request) -> web.Response:
        if (event := request.match_info["event"]) not in server.settings.federation.events:
            raise Problem(404, "RESOURCE_NOT_FOUND", "it is not among mtlf.federation.events")
        await server.start(event)
        return web.Response(status=202)

    router.add_post("/federation/leave", leave)
    router.add_post("/federation/train/{event}", start)


def _summary(model: StoredModel) -> Json:
    report = model.report or {}
    return _present(
        event=model.event,
        modelId=model.id,
        version=model.version,
        trained=format_time(model.created) if report else None,
        error=report.get("error"),
        naiveError=report.get("naive_error"),
        runUrl=model.run_url,
        live=_live(model.monitored),
    )


def _live(monitored: ModelAccuracy) -> Json | None:
    if (live := monitored.live) is None or monitored.expected is None:
        return None
    return {
        "accuracy": round(live.accuracy),
        "expected": round(monitored.expected),
        "predictions": live.predictions,
        "time": format_time(live.time),
        "degraded": monitored.degraded,
    }


def _outcome(report: Json, winner: StoredModel, challenger: StoredModel) -> Json:
    """Every error is on the data that this training held out."""
    replaced = winner is challenger
    loser = _present(
        challengerError=report["error"],
        challengerVersion=challenger.version,
        challengerRunUrl=challenger.run_url,
    )
    return _present(
        modelId=winner.id,
        replaced=replaced,
        version=winner.version,
        runUrl=winner.run_url,
        error=report.get("error" if replaced else "rival_error"),
        naiveError=report["naive_error"],
        **({} if replaced else loser),
        series=report["series"],
        samples=report["samples"],
        start=format_time(report["start"]),
        end=format_time(report["stop"]),
    )


def _present(**attributes: object) -> Json:
    return {name: value for name, value in attributes.items() if value is not None}
