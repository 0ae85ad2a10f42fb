"""Puts together the roles that the settings give this MTLF, with their routes and status."""

import math

from aiohttp import web

from mtlf.api import ml_model_training
from mtlf.federation.admission import TrainingAdmission
from mtlf.federation.files import ModelFiles
from mtlf.federation.server import FlServer
from mtlf.federation.settings import FederationSettings, VerticalSettings, forecast_events
from mtlf.federation.trainings import TrainingSubscriptions
from mtlf.federation.vertical import routes
from mtlf.federation.vertical.parts import LocalParty
from mtlf.federation.vertical.server import VflServer
from mtlf.federation.worker import TrainingWorker
from mtlf.training.context import TrainingContext
from sbi_common.events.measurement import LOAD
from sbi_common.protocol.codec import Json
from sbi_common.protocol.problems import Problem
from sbi_common.protocol.times import Window
from sbi_common.runtime.operations import json_response


def take_roles(
    shop: TrainingContext, horizontal: FederationSettings, vertical: VerticalSettings
) -> None:
    """Once the NF profile has its `mlAnalyticsList`."""
    files = ModelFiles(shop.service)
    _train_on_request(shop, horizontal, files)
    _lead(shop, horizontal, files)
    _learn_vertically(shop, vertical, files)
    offers = shop.service.profile["nwdafInfo"]["mlAnalyticsList"]
    offers += _capabilities(horizontal, shop.service.clock.now())


def _train_on_request(
    shop: TrainingContext, settings: FederationSettings, files: ModelFiles
) -> None:
    service = shop.service
    trainings = TrainingSubscriptions(
        service, TrainingAdmission(service, settings, shop, files), files
    )
    TrainingWorker(service, shop, trainings, files)
    ml_model_training.add_routes(service, trainings, files)

    async def leave(_: web.Request) -> web.Response:
        return json_response({"left": await trainings.leave()})

    async def leave_in_time() -> float | None:
        if (wait := settings.closing_time - service.clock.now()) > 0:
            return wait
        await trainings.leave()
        return None

    service.operations.app.router.add_post("/federation/leave", leave)
    service.tasks.every("FL availability", 3600, leave_in_time)


def _lead(shop: TrainingContext, settings: FederationSettings, files: ModelFiles) -> None:
    server = FlServer(shop.service, settings, shop, files)

    async def start(request: web.Request) -> web.Response:
        if (event := request.match_info["event"]) not in settings.events:
            raise Problem(404, "RESOURCE_NOT_FOUND", "it is not among mtlf.federation.events")
        await server.start(event)
        return web.Response(status=202)

    shop.service.operations.app.router.add_post("/federation/train/{event}", start)
    if settings.events:
        shop.service.add_status("federation", server.status)


def _learn_vertically(shop: TrainingContext, settings: VerticalSettings, files: ModelFiles) -> None:
    service = shop.service
    if settings.features:
        parts = LocalParty(service, shop, files, "vfl-client", settings.features)
        routes.add_client_routes(service.router, service.api_root, parts)
    if not settings.server:
        return
    own = LocalParty(service, shop, files, "vfl-server", [LOAD])
    server = VflServer(service, settings, shop, own)
    routes.add_server_routes(service.router, server)

    async def start(_: web.Request) -> web.Response:
        await server.start()
        return web.Response(status=202)

    service.operations.app.router.add_post("/federation/vertical", start)
    service.add_status("vertical", server.status)


def _capabilities(settings: FederationSettings, now: float) -> list[Json]:
    """Items of `mlAnalyticsList`."""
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
