"""Status, analytics, import and training: each a call or two to the services."""

import asyncio
from typing import Any
from urllib.parse import quote, urlencode

from aiohttp import web

from nwdaf.console.backends import BACKENDS, relayed
from nwdaf.console.exchange import body_of
from nwdaf.console.exporting import measurements_subscription
from nwdaf.diagnosis.report import diagnose
from nwdaf.services import SERVICES
from sbi_common.clients.adrf import AdrfClient
from sbi_common.clients.nwdaf import NwdafClient
from sbi_common.events.kinds import OAM_EVENT
from sbi_common.protocol.codec import validate
from sbi_common.protocol.problems import Unavailable, invalid
from sbi_common.runtime.operations import json_response

routes = web.RouteTableDef()

IMPORTED = "imported"
_CATCHING_UP = 900.0
_TRAINING = 3000.0
_LOADING = 120.0
_DRAINING = 3000.0


@routes.get("/healthz")
async def health(_: web.Request) -> web.Response:
    return web.Response(text="ok\n")


@routes.get("/readyz")
async def readiness(request: web.Request) -> web.Response:
    backends = request.app[BACKENDS]
    troubles = await asyncio.gather(*map(backends.trouble, backends.names))
    if down := [SERVICES[name] for name, why in zip(backends.names, troubles, strict=True) if why]:
        raise Unavailable(f"not ready: {', '.join(down)}")
    return web.Response(text="ready\n")


@routes.get("/api/status")
async def status(request: web.Request) -> web.Response:
    backends = request.app[BACKENDS]
    services = await backends.services()
    ready = all(service["ready"] for service in services.values())
    diagnosed = diagnose(services, backends.disk())
    return json_response({"ready": ready, "services": services, "diagnosis": diagnosed})


@routes.get("/api/diagnosis")
async def diagnosis(request: web.Request) -> web.Response:
    return json_response(await request.app[BACKENDS].diagnosis())


@routes.get("/api/network")
async def network(request: web.Request) -> web.Response:
    return json_response(await request.app[BACKENDS].network())


@routes.get("/api/analytics")
async def analytics(request: web.Request) -> web.Response:
    """Nnwdaf_AnalyticsInfo, with the same parameters and the same answer."""
    backends = request.app[BACKENDS]
    anlf = NwdafClient(backends.client, backends.api("anlf"))
    reply = relayed(await anlf.analytics(dict(request.query)))
    return web.Response(body=reply.body, status=reply.status, content_type="application/json")


@routes.post("/api/import")
async def store(request: web.Request) -> web.Response:
    """An array of measurement reports becomes one record in the ADRF, which checks them."""
    backends, reports = request.app[BACKENDS], await body_of(request)
    if not isinstance(reports, list) or not all(
        isinstance(report, dict) and report.get("event") == OAM_EVENT for report in reports
    ):
        raise invalid("/", f"should be an array of {OAM_EVENT} reports", "MANDATORY_IE_INCORRECT")
    record = {
        "dataSub": [measurements_subscription()],
        "dataNotif": {"nrfEventNotifs": reports},
        "dataSetTag": {"dataSetId": IMPORTED},
    }
    relayed(await AdrfClient(backends.client, backends.api("adrf")).store(record))
    return json_response({"stored": len(reports)})


@routes.post("/api/import/wait")
async def wait_until_queryable(request: web.Request) -> web.Response:
    def caught_up(retrievals: Any) -> bool:
        # With none, the AnLF has yet to subscribe.
        states = [r["caughtUp"] for r in retrievals or () if r.get("dataSetId") == IMPORTED]
        return bool(states) and all(states)

    await body_of(request)
    failure = "the rows are stored, but the AnLF has not taken them yet; it will when it can"
    await request.app[BACKENDS].wait_for("adrf", "retrievals", caught_up, _CATCHING_UP, failure)
    return web.Response(status=204)


@routes.post("/api/train/{event}")
async def train(request: web.Request) -> web.Response:
    await body_of(request)
    backends, event = request.app[BACKENDS], request.match_info["event"]
    path = f"/train/{quote(event, safe='')}"
    outcome = (await backends.operate("mtlf", "POST", path, _TRAINING)).json()
    winner = outcome["modelId"]

    def served(models: Any) -> bool:
        return bool(models) and models.get(event) == winner

    failure = f"model {winner} won, but the AnLF does not serve it yet"
    await backends.wait_for("anlf", "models", served, _LOADING, failure)
    return json_response(outcome)


@routes.post("/api/drain")
async def drain(request: web.Request) -> web.Response:
    choices = validate(dict[str, str], await body_of(request))
    path = f"/drain?{urlencode(choices)}"
    reply = await request.app[BACKENDS].operate("anlf", "POST", path, _DRAINING)
    return json_response(reply.json())
