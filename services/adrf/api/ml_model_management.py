"""Nadrf_MLModelManagement (TS 29.575 5.2), and the address of each model's file."""

import re
from dataclasses import dataclass
from typing import Annotated, Any

from pydantic import Field

from adrf.models.store import FILES, MlModelRecords
from sbi_common.clients.adrf import MODEL_RECORDS, MODEL_REMOVAL
from sbi_common.http.messages import Request, Response, created, no_content, ok
from sbi_common.http.router import Router
from sbi_common.protocol.codec import Json, known_part
from sbi_common.protocol.problems import Problem, invalid
from sbi_common.wire.nadrf_mlmodelmanagement import NadrfMLModelStoreRecord
from sbi_common.wire.ts29571_commondata import Uinteger

_MAX_IDS = 1000
_IDS: Any = Annotated[list[Uinteger], Field(min_length=1, max_length=_MAX_IDS)]
_ID_LIST = re.compile(rf"[0-9]{{1,20}}(,[0-9]{{1,20}}){{0,{_MAX_IDS - 1}}}")


@dataclass
class MlModelManagementApi:
    api_root: str
    models: MlModelRecords

    def add_routes(self, router: Router) -> None:
        router.add_resource(MODEL_RECORDS, POST=self.store, GET=self.retrieve)
        router.add_resource(MODEL_RECORDS / "{storeTransId}", PUT=self.replace, DELETE=self.delete)
        router.add_resource(MODEL_REMOVAL, POST=self.delete_by_id)
        router.add("GET", FILES + "/{token}", self.download)

    async def store(self, request: Request) -> Response:
        body = _record(request)
        id, record = await self.models.store(body, request.caller)
        return created(f"{MODEL_RECORDS.url(self.api_root)}/{id}", record | _features(body))

    async def replace(self, request: Request) -> Response:
        body = _record(request)
        record = await self.models.replace(request.params["storeTransId"], body, request.caller)
        return ok(record | _features(body))

    async def retrieve(self, request: Request) -> Response:
        id, listed = request.query.get("store-trans-id"), request.query.get("model-unique-ids")
        if not (id or listed):
            reason = "needs store-trans-id or model-unique-ids"
            raise invalid("query", reason, "MANDATORY_QUERY_PARAM_MISSING")
        if listed and not _ID_LIST.fullmatch(listed):
            reason = f"should be up to {_MAX_IDS} unsigned integers, separated by commas"
            raise invalid("query model-unique-ids", reason, "OPTIONAL_QUERY_PARAM_INCORRECT")
        model_ids = [int(digits) for digits in listed.split(",")] if listed else []
        record = await self.models.find(id, model_ids, request.caller)
        return ok(record) if record else no_content()

    async def delete(self, request: Request) -> Response:
        await self.models.delete_record(request.params["storeTransId"], request.caller)
        return no_content()

    async def delete_by_id(self, request: Request) -> Response:
        results = await self.models.delete_models(request.json(_IDS), request.caller)
        match list(set(results.values())):
            case ["ML_MODEL_DELETED"]:
                return no_content()
            case ["ML_MODEL_NOT_FOUND" as cause]:
                raise Problem(404, cause, "there is no such model")
            case [cause]:
                raise Problem(500, cause, "only the NF that stored a model may delete it")
        return ok([{"modelUniqueId": id, "deleteResult": result} for id, result in results.items()])

    async def download(self, request: Request) -> Response:
        size, pieces = await self.models.file(request.params["token"])
        return Response(200, pieces, "application/octet-stream", {"content-length": str(size)})


def _record(request: Request) -> Json:
    return dict(known_part(NadrfMLModelStoreRecord, request.json(NadrfMLModelStoreRecord)))


def _features(message: Json) -> Json:
    """This API has none."""
    return {"suppFeat": "0"} if "suppFeat" in message else {}
