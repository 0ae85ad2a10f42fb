"""Nnwdaf_MLModelTraining (TS 29.520 5.5), and the files that its messages point to."""

import orjson

from mtlf.federation.clients import CALLBACK, FlClients
from mtlf.federation.files import FILES
from mtlf.federation.subscriptions import TrainingSubscriptions
from sbi_common.clients.nwdaf import TRAINING_SUBSCRIPTIONS
from sbi_common.http.messages import Request, Response, created, no_content, ok
from sbi_common.http.router import Router
from sbi_common.protocol.codec import Json, known_part
from sbi_common.protocol.problems import not_found
from sbi_common.wire.nnwdaf_mlmodeltraining import (
    NwdafMLModelTrainNotif,
    NwdafMLModelTrainSubsc,
    NwdafMLModelTrainSubscPatch,
)


def add_routes(
    router: Router, api_root: str, trainings: TrainingSubscriptions, clients: FlClients
) -> None:
    def body_of(request: Request) -> Json:
        return dict(known_part(NwdafMLModelTrainSubsc, request.json(NwdafMLModelTrainSubsc)))

    async def create(request: Request) -> Response:
        id, answer = await trainings.subscribe(body_of(request), request)
        return created(f"{TRAINING_SUBSCRIPTIONS.url(api_root)}/{id}", answer)

    async def replace(request: Request) -> Response:
        id = request.params["subscriptionId"]
        return ok(await trainings.replace(id, body_of(request), request))

    async def modify(request: Request) -> Response:
        request.json(NwdafMLModelTrainSubscPatch)
        # Read again, since here a null is not "absent": it removes the attribute.
        patch = orjson.loads(request.body)
        return ok(await trainings.modify(request.params["subscriptionId"], patch, request))

    async def delete(request: Request) -> Response:
        await trainings.unsubscribe(request.params["subscriptionId"], request)
        return no_content()

    async def download(request: Request) -> Response:
        if file := await trainings.files.offered(request.params["key"]):
            return Response(200, file, "application/zip")
        raise not_found("model")

    async def notified(request: Request) -> Response:
        await clients.notified(request.params["secret"], dict(request.json(NwdafMLModelTrainNotif)))
        return no_content()

    router.add_resource(TRAINING_SUBSCRIPTIONS, POST=create)
    router.add_resource(
        TRAINING_SUBSCRIPTIONS / "{subscriptionId}", PUT=replace, PATCH=modify, DELETE=delete
    )
    router.add("GET", FILES + "/{key}", download)
    router.add("POST", CALLBACK, notified)
