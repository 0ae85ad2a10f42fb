"""Getting the files of a model storage request, from its body or their addresses."""

from base64 import b64decode
from typing import NamedTuple

from sbi_common.http.client import Client
from sbi_common.protocol.codec import Json
from sbi_common.protocol.problems import Problem, invalid, refuse

_NOT_FOUND, _FAILED = "ML_MODEL_FILE_ADDRESS_NOT_FOUND", "ML_MODEL_FILE_DOWNLOAD_FAILED"
_MAX_MODELS = 100
_DOWNLOAD_SECONDS = 60
# Room for the answer that there is no file, however small the file should be.
_ERROR_BYTES = 2**16


class ModelFile(NamedTuple):
    model_id: int
    content: bytes
    allowed: list[Json]


async def obtain_files(client: Client, limit: int, message: Json) -> tuple[list[ModelFile], Json]:
    """The files that could be had, and the answer's `modelStoreResult`.

    A model in both lists takes its bytes from `mlModels` and its consumers from `mlModelInfo`.
    """
    refuse(message, ("modelStoreResult",), "", "belongs in an answer")
    inline, infos = _by_id(message, "mlModels"), _by_id(message, "mlModelInfo")
    contents = {id: _decoded(model["mlModel"]) for id, model in inline.items()}
    sizes = [info["mlStorageSize"] for id, info in infos.items() if id not in inline]
    if sum(sizes) + sum(map(len, contents.values())) > limit:
        raise Problem(413, "PAYLOAD_TOO_LARGE", f"the models are over the limit of {limit} bytes")
    failures: dict[int, Problem] = {}
    for index, (id, info) in enumerate(infos.items()):
        if id not in contents:
            address = info["mlFileAddr"]
            url = address.get("mLModelUrl") or f"https://{address.get('mlFileFqdn', '')}/"
            await client.check_callback(url, f"/mlModelInfo/{index}/mlFileAddr")
            try:
                contents[id] = await _download(client, url, info["mlStorageSize"])
            except Problem as problem:
                failures[id] = problem
    if not contents:
        raise max(failures.values(), key=lambda problem: problem.status)
    files = [
        ModelFile(id, content, infos.get(id, {}).get("allowConsumerList", []))
        for id, content in contents.items()
    ]
    # The OpenAPI file has room for one result, so a failure takes it.
    outcomes = [(id, problem.cause) for id, problem in failures.items()]
    id, outcome = outcomes[0] if outcomes else (files[0].model_id, "ML_MODEL_FILE_STORED_IN_ADRF")
    return files, {"modelStoreResult": {"modelUniqueId": id, "storeResult": outcome}}


def _decoded(text: str) -> bytes:
    """JSON cannot hold bytes, so they come in base64. Any other text is the file itself."""
    try:
        return b64decode(text, validate=True)
    except ValueError:
        return text.encode()


def _by_id(message: Json, name: str) -> dict[int, Json]:
    listed = message.get(name, [])
    by_id = {model["modelUniqueId"]: model for model in listed}
    if len(by_id) < len(listed) or len(listed) > _MAX_MODELS:
        raise invalid(f"/{name}", f"should name each model once, and at most {_MAX_MODELS}")
    return by_id


async def _download(client: Client, url: str, size: int) -> bytes:
    try:
        reply = await client.get(
            url, timeout=_DOWNLOAD_SECONDS, foreign=True, most=max(size, _ERROR_BYTES)
        )
    except Problem as problem:
        raise Problem(500, _FAILED, problem.detail) from None
    if reply.status in (404, 410):
        raise Problem(404, _NOT_FOUND, "there is no file at the model's address")
    if reply.status != 200:
        raise Problem(500, _FAILED, f"the model's address answered {reply.status}")
    if len(reply.body) > size:
        raise Problem(500, _FAILED, f"the file is larger than its mlStorageSize of {size} bytes")
    return reply.body
