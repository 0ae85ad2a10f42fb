"""The operations port's view of the models, and training on request."""

from collections.abc import Mapping

from aiohttp import web

from mtlf.registry.sync import RegistrySync
from mtlf.settings import MtlfSettings
from mtlf.storage import model_store
from mtlf.storage.accuracy import ModelAccuracy
from mtlf.storage.model_store import StoredModel
from mtlf.training.trainer import Trainer, TrainingResult
from nwdaf_analytics.registry import TRAINABLE
from sbi_common.protocol.codec import Json
from sbi_common.protocol.problems import Problem
from sbi_common.protocol.times import format_time
from sbi_common.runtime.operations import json_response
from sbi_common.service import Service


def add_routes(
    service: Service[MtlfSettings], trainers: Mapping[str, Trainer], registry: RegistrySync | None
) -> None:
    async def train(request: web.Request) -> web.Response:
        if (event := request.match_info["event"]) not in TRAINABLE:
            detail = f"only {', '.join(TRAINABLE)} can be trained"
            raise Problem(404, "RESOURCE_NOT_FOUND", detail)
        contest = await trainers[event].train_now()
        if registry:
            await registry.wait_until_logged(event)
        if contest.winner is None:
            errors = f"{contest.report['error']:.3g} against {contest.report['naive_error']:.3g}"
            detail = f"{event} stays naive: the new model's held-out error was {errors}"
            raise Problem(500, "UNAVAILABLE_ML_MODEL", detail)
        async with service.database.connect() as connection:
            kept = {model.id: model for model in await model_store.find(connection, event=event)}
        return json_response(_outcome(contest, kept[contest.winner], kept[contest.challenger]))

    async def models() -> list[Json]:
        async with service.database.connect() as connection:
            champions = await model_store.champions(connection)
        return [_summary(champions[event]) for event in TRAINABLE if event in champions]

    async def ratings() -> list[Json]:
        async with service.database.connect() as connection:
            found = await model_store.ratings(connection)
        least = service.settings.least_af_rating
        return [each | {"learntFrom": each["rating"] >= least} for each in found]

    async def training() -> list[str]:
        return [event for event, trainer in trainers.items() if trainer.under_way]

    service.operations.app.router.add_post("/train/{event}", train)
    service.add_status("models", models)
    service.add_status("afRatings", ratings)
    service.add_status("training", training)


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
        live=_live(model.standing),
    )


def _live(standing: ModelAccuracy) -> Json | None:
    if (live := standing.live) is None or standing.expected is None:
        return None
    return {
        "accuracy": round(live.accuracy),
        "expected": round(standing.expected),
        "predictions": live.predictions,
        "time": format_time(live.time),
        "degraded": standing.degraded,
    }


def _outcome(contest: TrainingResult, winner: StoredModel, challenger: StoredModel) -> Json:
    """Every error is on the data that this training held out."""
    report, replaced = contest.report, winner is challenger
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
