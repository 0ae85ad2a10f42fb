"""Puts together the roles that the settings give this MTLF, with their routes and status."""

import math

from aiohttp import web
from prometheus_client import Counter

from mtlf.api import ml_model_training, vfl
from mtlf.federation.admission import TrainingAdmission
from mtlf.federation.files import ModelFiles
from mtlf.federation.local_data import NewLocalData
from mtlf.federation.server import FlServer
from mtlf.federation.settings import FederationSettings, forecast_events
from mtlf.federation.subscriptions import TrainingSubscriptions
from mtlf.federation.vertical.party import LocalParty
from mtlf.federation.vertical.server import VflServer
from mtlf.federation.worker import TrainingWorker
from mtlf.provisioning.publisher import ModelPublisher
from mtlf.settings import MtlfSettings
from mtlf.training.lock import TrainingLock
from sbi_common.clients.history import History
from sbi_common.events.measurement import LOAD
from sbi_common.protocol.codec import Json
from sbi_common.protocol.problems import Problem
from sbi_common.protocol.times import Window
from sbi_common.runtime.operations import json_response
from sbi_common.service import Service


def take_roles(
    service: Service[MtlfSettings],
    history: History,
    local_data: NewLocalData,
    lock: TrainingLock,
    publisher: ModelPublisher,
    outcomes: Counter,
) -> None:
    """Once the NF profile has its `mlAnalyticsList`."""
    settings, files = service.settings.federation, ModelFiles(service)
    _train_on_request(service, local_data, lock, files)
    _lead(service, FlServer(service, settings, publisher, outcomes, files))
    _learn_vertically(service, history, lock, files)
    offers = service.profile["nwdafInfo"]["mlAnalyticsList"]
    offers += _capabilities(settings, service.clock.now())


def _train_on_request(
    service: Service[MtlfSettings], local_data: NewLocalData, lock: TrainingLock, files: ModelFiles
) -> None:
    settings = service.settings.federation
    trainings = TrainingSubscriptions(
        service, TrainingAdmission(service, settings, local_data, files), files
    )
    TrainingWorker(service, local_data, lock, trainings, files)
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


def _lead(service: Service[MtlfSettings], server: FlServer) -> None:
    settings = service.settings.federation

    async def start(request: web.Request) -> web.Response:
        if (event := request.match_info["event"]) not in settings.events:
            raise Problem(404, "RESOURCE_NOT_FOUND", "it is not among mtlf.federation.events")
        await server.start(event)
        return web.Response(status=202)

    service.operations.app.router.add_post("/federation/train/{event}", start)
    if settings.events:
        service.add_status("federation", server.status)


def _learn_vertically(
    service: Service[MtlfSettings], history: History, lock: TrainingLock, files: ModelFiles
) -> None:
    settings = service.settings.vertical
    if settings.features:
        parts = LocalParty(service, history, lock, files, "vfl-client", settings.features)
        vfl.add_client_routes(service.router, service.api_root, parts)
    if not settings.server:
        return
    party = LocalParty(service, history, lock, files, "vfl-server", [LOAD])
    server = VflServer(service, settings, history, party)
    vfl.add_server_routes(service.router, server)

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
