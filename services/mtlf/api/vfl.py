"""The routes of vertical federated learning, where the settings give this MTLF a role in it."""

from aiohttp import web

from mtlf.federation.vertical.party import LocalParty
from mtlf.federation.vertical.server import VflServer
from sbi_common.clients import vfl
from sbi_common.http.messages import Request, Response, created, no_content, ok
from sbi_common.http.router import Router
from sbi_common.protocol.problems import not_found

_ROUNDS = {str(number): number for number in range(1, vfl.MAX_ROUNDS + 1)}


def add_client_routes(router: Router, api_root: str, party: LocalParty) -> None:
    async def align(request: Request) -> Response:
        id, aligned = await party.align(request.json(vfl.Alignment), request)
        return created(vfl.MODEL.url(api_root, id=id), aligned)

    async def assist(request: Request) -> Response:
        if not (round := _ROUNDS.get(request.params["round"])):
            raise not_found(f"round: they are numbered from 1 to {vfl.MAX_ROUNDS}")
        return ok(await party.assist(request.params["id"], round, request.json(vfl.Round), request))

    async def settle(request: Request) -> Response:
        await party.settle(request.params["id"], request.json(vfl.Weights), request)
        return no_content()

    async def infer(request: Request) -> Response:
        return ok(await party.infer(request.params["id"], request.json(vfl.Inference), request))

    async def remove(request: Request) -> Response:
        await party.remove(request.params["id"], request)
        return no_content()

    router.add_resource(vfl.MODELS, POST=align)
    router.add_resource(vfl.ROUND, PUT=assist)
    router.add_resource(vfl.WEIGHTS, PUT=settle)
    router.add_resource(vfl.INFERENCES, POST=infer)
    router.add_resource(vfl.MODEL, DELETE=remove)


def add_server_routes(router: Router, operations: web.UrlDispatcher, server: VflServer) -> None:
    async def predict(request: Request) -> Response:
        predictions = await server.predict(request.json(vfl.PredictionRequest))
        return ok(predictions) if predictions else no_content()

    async def start(_: web.Request) -> web.Response:
        await server.start()
        return web.Response(status=202)

    router.add_resource(vfl.PREDICTIONS, POST=predict)
    operations.add_post("/federation/vertical", start)
