"""Nnwdaf_MLModelProvision (TS 29.520 5.4), and the files that its reports point to."""

import re

from mtlf.provisioning.subscriptions import FILES, ProvisionSubscriptions
from sbi_common.clients.nwdaf import MODEL_SUBSCRIPTIONS
from sbi_common.http.messages import Request, Response, created, ok
from sbi_common.http.router import Router
from sbi_common.protocol.codec import Json, known_part
from sbi_common.protocol.problems import not_found
from sbi_common.security.signing import same_secret
from sbi_common.wire.nnwdaf_mlmodelprovision import NwdafMLModelProvSubsc


def add_routes(router: Router, api_root: str, provision: ProvisionSubscriptions) -> None:
    async def create(request: Request) -> Response:
        id, answer = await provision.subscribe(_subscription(request), request)
        return created(f"{MODEL_SUBSCRIPTIONS.url(api_root)}/{id}", answer)

    async def replace(request: Request) -> Response:
        body = _subscription(request)
        return ok(await provision.replace(request.params["subscriptionId"], body, request))

    async def download(request: Request) -> Response:
        id, key = request.params["modelId"], request.query.get("key", "")
        signed = re.fullmatch("[0-9]{1,18}", id) and same_secret(key, provision.file_key(int(id)))
        if signed and (file := await provision.models.file(int(id))):
            return Response(200, file, "application/zip")
        raise not_found("model")

    router.add_resource(MODEL_SUBSCRIPTIONS, POST=create)
    router.add_resource(
        MODEL_SUBSCRIPTIONS / "{subscriptionId}", PUT=replace, DELETE=provision.subscriptions.remove
    )
    router.add("GET", FILES + "/{modelId}", download)


def _subscription(request: Request) -> Json:
    return dict(known_part(NwdafMLModelProvSubsc, request.json(NwdafMLModelProvSubsc)))
