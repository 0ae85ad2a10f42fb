import pytest

from adrf.app import DEFINITION as ADRF
from anlf.app import DEFINITION as ANLF
from anlf.storage.retention import forget_before
from nwdaf_analytics.inputs.input import nrf
from sbi_common.events.event import pack_data
from sbi_common.events.measurement import LOAD, Measurement
from sbi_common.http.messages import created, no_content, ok
from tests.support.analytics import DAY, HOUR, Analytics, nf, nrf_notification, period
from tests.support.services import eventually

SUBSCRIPTIONS = "/ndccf-datamanagement/v1/data-subscriptions"


async def test_inputs_are_collected_while_needed_and_their_past_comes_from_the_adrf(
    network, client
):
    held = {}

    async def subscribe(request):
        body = request.parsed()
        held[body["dataNotifCorrId"]] = body
        return created(f"{SUBSCRIPTIONS}/{body['dataNotifCorrId']}", body)

    async def renew(request):
        return ok(request.parsed())

    async def unsubscribe(request):
        del held[request.params["id"]]
        return no_content()

    dccf = await network.serve(
        ("POST", SUBSCRIPTIONS, subscribe),
        ("PUT", SUBSCRIPTIONS + "/{id}", renew),
        ("DELETE", SUBSCRIPTIONS + "/{id}", unsubscribe),
    )
    adrf, then = await network.start(ADRF), network.clock.now() - HOUR
    stored = Measurement(nf(1), "SMF", then, 300, {LOAD: 35}).to_event(then)
    record = {"dataSub": [nrf("OAM_MEASUREMENTS")], "dataNotif": pack_data([stored])}
    url = f"{adrf.api_root}/nadrf-datamanagement/v1/data-store-records"
    assert (await client.post(url, record)).status == 201
    peers = {"dccf": dccf, "adrf": adrf.api_root}
    nwdaf = await Analytics.start(network, client, peers=peers, collect=[], linger=600)
    assert held == {}

    async def answered():
        return (await nwdaf.ask("NF_LOAD", period(then, then + 300)))["nfLoadLevelInfos"]

    assert (await eventually(answered))[0]["nfLoadLevelAverage"] == 35
    await eventually(lambda: len(held) == 2)
    reply = await nwdaf.subscribe(await network.consumer(), {"event": "NF_LOAD"})
    await nwdaf.pass_time(700)
    assert len(held) == 2
    await client.delete(reply.headers.get("location"))
    await eventually(lambda: held == {})


@pytest.mark.parametrize(
    ("store_inputs", "adrf", "stored"),
    [(True, True, {"amfDataSub"}), (False, True, set()), (True, False, set())],
)
async def test_inputs_that_the_adrf_lacks_are_stored_there_for_training(
    network, store_inputs, adrf, stored
):
    held = {}

    async def subscribe(request):
        body = request.parsed()
        held[body["dataNotifCorrId"]] = body
        return created(f"{SUBSCRIPTIONS}/{body['dataNotifCorrId']}", body)

    peers = {"dccf": await network.serve(("POST", SUBSCRIPTIONS, subscribe))}
    peers |= {"adrf": network.root("adrf")} if adrf else {}
    collect = ["NF_LOAD", "UE_MOBILITY"]
    await network.start(ANLF, peers=peers, collect=collect, store_inputs=store_inputs)
    await eventually(lambda: len(held) == 4)
    assert {api for b in held.values() if b.get("storeInd") for api in b["dataSub"]} == stored


async def test_retention_counts_from_receipt_and_keeps_what_still_holds(nwdaf):
    long_ago = nwdaf.past - 3000 * DAY
    await nwdaf.measure(1, "SMF", [(long_ago, {LOAD: 10})])
    await nwdaf.notify("nrf", [nrf_notification(n, load=20) for n in (2, 3)])
    await nwdaf.notify("nrf", [nrf_notification(3, event="NF_DEREGISTERED")])

    async def counts():
        async with nwdaf.anlf.database.driver() as driver:
            return await driver.fetch("select distinct nf from series order by nf")

    await forget_before(nwdaf.anlf.database, nwdaf.past)
    assert len(await counts()) == 3
    await forget_before(nwdaf.anlf.database, nwdaf.clock.now())
    assert [row["nf"] for row in await counts()] == [nf(2)]
    (left,) = (await nwdaf.ask("NF_LOAD"))["nfLoadLevelInfos"]
    assert left["nfLoadLevelAverage"] == 20
