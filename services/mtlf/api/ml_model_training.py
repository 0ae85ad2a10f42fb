"""Nnwdaf_MLModelTraining (TS 29.520 5.5), and the files that its messages point to."""

import orjson

from mtlf.federation.files import FILES, ModelFiles
from mtlf.federation.subscriptions import TrainingSubscriptions
from mtlf.settings import MtlfSettings
from sbi_common.clients.nwdaf import TRAINING_SUBSCRIPTIONS
from sbi_common.http.messages import Request, Response, created, no_content, ok
from sbi_common.protocol.codec import Json, known_part
from sbi_common.protocol.problems import not_found
from sbi_common.service import Service
from sbi_common.wire.nnwdaf_mlmodeltraining import (
    NwdafMLModelTrainSubsc,
    NwdafMLModelTrainSubscPatch,
)


def add_routes(
    service: Service[MtlfSettings], trainings: TrainingSubscriptions, files: ModelFiles
) -> None:
    def body_of(request: Request) -> Json:
        return dict(known_part(NwdafMLModelTrainSubsc, request.json(NwdafMLModelTrainSubsc)))

    async def create(request: Request) -> Response:
        id, answer = await trainings.subscribe(body_of(request), request)
        return created(f"{TRAINING_SUBSCRIPTIONS.url(service.api_root)}/{id}", answer)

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
        if file := await files.offered(request.params["key"]):
            return Response(200, file, "application/zip")
        raise not_found("model")

    service.router.add_resource(TRAINING_SUBSCRIPTIONS, POST=create)
    service.router.add_resource(
        TRAINING_SUBSCRIPTIONS / "{subscriptionId}", PUT=replace, PATCH=modify, DELETE=delete
    )
    service.router.add("GET", FILES + "/{key}", download)
