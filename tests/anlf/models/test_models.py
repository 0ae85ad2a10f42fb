import pytest

from anlf.app import DEFINITION as ANLF
from netdata import model_file
from netdata.training import train
from sbi_common.events.measurement import LOAD
from sbi_common.http.messages import Response, ok
from sbi_common.protocol.extension import VENDOR
from tests.netdata.simulated import PERCENT, daily
from tests.support.analytics import Analytics, nf
from tests.support.services import eventually, status_of


@pytest.fixture(scope="module")
def file():
    return model_file.dump(train([daily(seed) for seed in range(2)], **PERCENT)[0])


async def test_a_provisioned_model_serves_on_every_replica_and_a_bad_one_on_none(
    network, client, file
):
    async def download(request):
        return Response(200, file if request.params["name"] == "good" else file[:-200])

    async def in_adrf(request):
        assert request.query == {"store-trans-id": "t"}
        address = {"mLModelUrl": f"{network.root('adrf')}/files/good"}
        info = {"modelUniqueId": 9, "mlFileAddr": address, "mlStorageSize": len(file)}
        return ok({"nfInstanceId": nf(5), "mlModelInfo": [info]})

    adrf = await network.serve(
        ("GET", "/files/{name}", download),
        ("GET", "/nadrf-mlmodelmanagement/v1/mlmodel-store-records", in_adrf),
        port=int(network.root("adrf").rpartition(":")[2]),
    )
    nwdaf = await Analytics.start(network, client, peers={"adrf": adrf})
    replica, now = await network.start(ANLF), nwdaf.clock.now()
    await nwdaf.measure(1, "SMF", [(now - 300 * n, {LOAD: 40 + n % 3}) for n in range(1, 300)])

    async def provide(id, url=nwdaf.anlf.parts.model_callback, **where):
        report = {"event": "NF_LOAD", "modelUniqueId": id, **where}
        return await client.post(url, [{"subscriptionId": "s", "eventNotifs": [report]}])

    async def used():
        return (await nwdaf.ask("NF_LOAD", {"offsetPeriod": 600, VENDOR: {}}))[VENDOR].get(
            "modelId"
        )

    async def serves(id):
        assert (await status_of(client, replica))["models"] == {"NF_LOAD": id}
        return await used() == id

    assert await used() is None
    good, bad = ({"mLModelUrl": f"{adrf}/files/{name}"} for name in ("good", "bad"))
    guessed = nwdaf.anlf.parts.model_callback + "x"
    assert (await provide(7, guessed, mLFileAddr=good)).status == 404
    assert (await provide(7, mLFileAddr=good)).status == 204
    await eventually(lambda: serves(7))
    assert (await provide(8, mLFileAddr=bad)).status == 400
    assert await serves(7)
    assert (await provide(9, mLModelAdrf={"adrfId": nf(5), "storTransId": "t"})).status == 204
    await eventually(lambda: serves(9))
    assert (await status_of(client, await network.start(ANLF)))["models"] == {"NF_LOAD": 9}

    # As a replica of another release would leave it: the old model serves on, and a start works.
    async with replica.database.driver() as driver:
        await driver.execute("update models set model_id = 10, checksum = 'new', file = 'unknown'")
    nwdaf.clock.advance(31)
    assert (await status_of(client, await network.start(ANLF)))["models"] == {}
    assert await serves(9)
