import base64
import hashlib
import random

from sbi_common.http.messages import Response, ok
from tests.adrf.records.test_records import ALICE, BOB
from tests.support.ports import free_port
from tests.support.services import eventually
from tests.support.sources import NF

FILE = random.Random(1).randbytes(2_500_000)
SET = "set1.nwdafset.5gc.mnc070.mcc999"


def inline(id, content):
    return {"modelUniqueId": id, "mlModel": base64.b64encode(content).decode()}


def address(id, url, size=2_500_000, **more):
    return {"modelUniqueId": id, "mlFileAddr": {"mLModelUrl": url}, "mlStorageSize": size, **more}


async def store(adrf, producer=NF, **lists):
    url = f"{adrf.models}/mlmodel-store-records"
    return await adrf.client.post(url, {"nfInstanceId": producer, **lists})


async def find(adrf, ids):
    return await adrf.client.get(f"{adrf.models}/mlmodel-store-records", {"model-unique-ids": ids})


async def remove(adrf, *ids):
    return await adrf.client.post(f"{adrf.models}/remove-stored-mlmodel", ids)


async def files(client, reply):
    found = {}
    for info in reply.json()["mlModelInfo"]:
        found[info["modelUniqueId"]] = (await client.get(info["mlFileAddr"]["mLModelUrl"])).body
        assert info["mlStorageSize"] == len(found[info["modelUniqueId"]])
    return found


async def file_server(network):
    async def file(request):
        return Response(200, FILE, "application/octet-stream")

    async def broken(request):
        return Response(500)

    return await network.serve(("GET", "/file", file), ("GET", "/broken", broken))


async def test_models_are_stored_found_replaced_and_deleted(adrf, network, client):
    root, huge = await file_server(network), 2**63 + 5
    text = {"modelUniqueId": 0, "mlModel": "tree\nversion=é"}
    lists = {
        "mlModels": [inline(1, b"\0\xff"), text],
        "mlModelInfo": [address(huge, f"{root}/file")],
    }
    stored = await store(adrf, **lists)
    expected = {1: b"\0\xff", 0: "tree\nversion=é".encode(), huge: FILE}
    assert (stored.status, await files(client, stored)) == (201, expected)
    location = stored.headers["location"]
    by_record = {"store-trans-id": location.rpartition("/")[2]}
    found = await client.get(f"{adrf.models}/mlmodel-store-records", by_record)
    assert found.json() == {"nfInstanceId": NF, "mlModelInfo": stored.json()["mlModelInfo"]}
    assert await files(client, await find(adrf, f"{huge},7")) == {huge: FILE}
    assert await adrf.status("models") == 3

    lists = {"mlModels": [inline(1, b"new")], "mlModelInfo": [address(huge, f"{root}/broken")]}
    replaced = await client.put(location, {"nfInstanceId": NF, **lists})
    assert await files(client, replaced) == {1: b"new", huge: FILE}
    old = stored.json()["mlModelInfo"][0]["mlFileAddr"]["mLModelUrl"]
    assert (await client.get(old)).status == 404

    assert (await remove(adrf, huge, 7)).json() == [
        {"modelUniqueId": huge, "deleteResult": "ML_MODEL_DELETED"},
        {"modelUniqueId": 7, "deleteResult": "ML_MODEL_NOT_FOUND"},
    ]
    assert (await remove(adrf, 7)).problem["cause"] == "ML_MODEL_NOT_FOUND"
    assert [(await client.delete(location)).status for _ in "12"] == [204, 404]
    assert (await client.put(location, {"nfInstanceId": NF, **lists})).status == 404
    assert [(await find(adrf, ids)).status for ids in ("1", "x", "-1", "")] == [204, 400, 400, 400]


async def test_files_that_cannot_be_had_are_reported(start, network):
    adrf, root = await start(max_model_bytes=6_000_000), await file_server(network)
    for info, answer in (
        (address(1, f"{root}/absent"), (404, "ML_MODEL_FILE_ADDRESS_NOT_FOUND")),
        (address(1, f"{root}/broken"), (500, "ML_MODEL_FILE_DOWNLOAD_FAILED")),
        (address(1, f"{root}/file", 10), (500, "ML_MODEL_FILE_DOWNLOAD_FAILED")),
        (address(1, f"{root}/file", 6_000_001), (413, "PAYLOAD_TOO_LARGE")),
        (address(1, "not a URL"), (400, "MANDATORY_IE_INCORRECT")),
    ):
        reply = await store(adrf, mlModelInfo=[info])
        assert (reply.status, reply.problem["cause"]) == answer
    assert await adrf.status("models") == 0
    partly = await store(adrf, mlModelInfo=[address(1, f"{root}/file"), address(2, f"{root}/x")])
    result = {"modelUniqueId": 2, "storeResult": "ML_MODEL_FILE_ADDRESS_NOT_FOUND"}
    assert (partly.status, partly.json()["modelStoreResult"]) == (201, result)


async def test_only_the_owner_and_allowed_consumers_get_a_model(start, network):
    async def profile(request):
        id = request.params["id"]
        known = {"nfInstanceId": id, "nfType": "NWDAF", "nfStatus": "REGISTERED"}
        return ok(known | ({"nfSetIdList": [SET.upper()]} if id == BOB else {}))

    async def registered(request):
        return Response(204)

    path = "/nnrf-nfm/v1/nf-instances/{id}"
    routes = ("GET", path, profile), ("PUT", path, registered)
    adrf = await start(nrf=await network.serve(*routes), collect_defaults=False)
    adrf.believe_callers()
    owner, alice, bob = map(adrf.as_nf, (NF, ALICE, BOB))
    allowed = {2: {"nfInstanceId": ALICE.upper()}, 3: {"nfSetId": SET}}
    infos = [address(n, "unused", allowConsumerList=[each]) for n, each in allowed.items()]
    stored = await store(owner, mlModels=[inline(n, b"m") for n in (1, 2, 3)], mlModelInfo=infos)
    for nf, ids in ((owner, [1, 2, 3]), (alice, [2]), (bob, [3])):
        assert list(await files(adrf.client, await find(nf, "1,2,3"))) == ids
    refused = await find(alice, "1")
    assert (refused.status, refused.problem["cause"]) == (403, "RETRIEVAL_ML_MODEL_NOT_ALLOWED")
    assert (await remove(alice, 2)).problem["cause"] == "ML_MODEL_FOUND_BUT_NOT_DELETED"
    assert (await alice.client.delete(stored.headers["location"])).status == 404
    assert (await remove(owner, 1, 2, 3)).status == 204


async def test_mlflow_gets_its_copy_once_it_is_up(start, network, client, mlflow_server):
    down = await start(mlflow=f"http://127.0.0.1:{free_port()}")
    stored = await store(down, mlModels=[inline(5, FILE)])
    assert await files(client, stored) == {5: FILE}
    await eventually(lambda: down.service.tasks.failing.get("MLflow copies"))
    await network.stop(down.service)

    adrf = await start(mlflow=mlflow_server)
    artifacts = f"{mlflow_server}/api/2.0/mlflow-artifacts/artifacts"

    async def copied():
        return (await client.get(artifacts, {"path": "adrf/models/5"})).json().get("files")

    await eventually(lambda: adrf.sql("select count(*) from mlflow_copies"))
    name = hashlib.sha256(FILE).hexdigest()
    assert [each["path"] for each in await copied()] == [name]
    assert (await client.get(f"{artifacts}/adrf/models/5/{name}")).body == FILE
    await remove(adrf, 5)
    await eventually(lambda: adrf.sql("select count(*) = 0 from mlflow_copies"))
    assert not await copied()


async def test_mlflow_is_given_its_credentials(start, network, monkeypatch):
    given = []

    async def upload(request):
        given.append(request.headers.get("authorization"))
        return Response(200)

    monkeypatch.setenv("MLFLOW_TRACKING_TOKEN", "made-up")
    path = "/api/2.0/mlflow-artifacts/artifacts/adrf/models/5/{name}"
    adrf = await start(mlflow=await network.serve(("PUT", path, upload)))
    await store(adrf, mlModels=[inline(5, b"m")])
    assert await eventually(lambda: given) == ["Bearer made-up"]
