import asyncio
import time

from sbi_common.http.messages import Response
from sbi_common.protocol.extension import VENDOR
from tests.adrf.driver import OAM, T0, amf, amf_record, at, items, load, loads, numbers, period
from tests.support.services import eventually
from tests.support.sources import NF, REPORTS, data_sub


async def test_a_past_window_comes_in_pages_and_ends(adrf, network):
    await adrf.store(loads(range(19, -1, -1), dsc="simulated"))
    consumer, nobody = await network.consumer(), await network.consumer()
    location = await adrf.subscribe(consumer.url, period(3, 13), dataSub=OAM)
    await adrf.subscribe(nobody.url, period(100, 200), dataSub=OAM)
    await adrf.shows("retrievals", [])
    received = consumer.received
    assert [numbers(each) for each in received] == [[3, 4, 5, 6], [7, 8, 9, 10], [11, 12]]
    assert [each.get("terminationReq") for each in received] == [None, None, True]
    assert {(each["notifCorrId"], each["dsc"]) for each in received} == {("mine", "simulated")}
    assert all(VENDOR not in each["dataNotif"] for each in received)
    assert (await adrf.client.delete(location)).status == 404

    (only,) = nobody.received
    assert only["terminationReq"]
    assert await adrf.get("fetch-correlation-ids", only["fetchInstruct"]["fetchCorrIds"][0]) == {}


async def test_past_and_live_join_exactly_while_two_replicas_write(start, network):
    replicas = [await start(page_events=7), await start(page_events=7)]
    consumers = [await network.consumer() for _ in range(3)]

    async def write(writer):
        for turn in range(10):
            # Neighbours overlap, and sizes differ, so that the writers overtake each other.
            first = (turn * 4 + writer) * 5
            await replicas[writer % 2].store(loads(range(first, first + 5 + writer * 3), "set"))
            if writer == 0 and turn % 3 == 0 and turn < 9:
                what = {"dataSub": OAM} if turn else {"dataSetId": "set"}
                await replicas[1].subscribe(consumers[turn // 3].url, **what)

    await asyncio.gather(*map(write, range(4)))
    await replicas[0].caught_up()
    for consumer in consumers:
        assert sorted(numbers(*consumer.received)) == list(range(39 * 5 + 14))


async def test_a_data_set_gets_each_event_once_and_only_its_own(adrf, network):
    consumer = await network.consumer()
    await adrf.store(loads([1, 2], "other"))
    location = await adrf.subscribe(consumer.url, dataSetId="imported")
    for record in (loads([2, 3], "imported"), loads([2, 3], "imported"), loads([3, 4], "imported")):
        await adrf.store(record)
    await adrf.store(amf_record(amf(1), dataSetTag={"dataSetId": "imported"}))
    await adrf.store(loads([5]))
    await adrf.caught_up()
    assert items(*consumer.received) == [load(2), load(3), load(4), amf(1)]
    assert [(await adrf.client.delete(location)).status for _ in "12"] == [204, 404]
    assert await adrf.status("retrievals") == []


async def test_a_failing_consumer_resumes_where_it_was_after_a_restart(start, network, clock):
    adrf, received, healthy = await start(page_events=4), [], await network.consumer()
    room = 2

    async def take(request):
        if len(received) >= room:
            return Response(503)
        received.append(request.parsed())
        return Response(204)

    await adrf.store(loads(range(14)))
    await adrf.subscribe(await network.serve(("POST", "/n", take)) + "/n", dataSub=OAM)
    await adrf.subscribe(healthy.url, dataSub=OAM)
    await adrf.store(loads(range(14, 18)))

    async def one_is_stuck():
        stuck, other = await adrf.status("retrievals")
        return not stuck["caughtUp"] and "503" in stuck.get("error", "") and other["caughtUp"]

    await eventually(one_is_stuck)
    await network.stop(adrf.service)
    room = 100
    adrf = await start(page_events=4)
    await adrf.caught_up()
    assert numbers(*received) == numbers(*healthy.received) == list(range(18))


async def test_a_stalled_replica_is_taken_over_when_its_lease_ends(adrf, network, clock):
    consumer = await network.consumer()
    consumer.status = 503
    await adrf.store(loads(range(6)))
    await adrf.subscribe(consumer.url, dataSub=OAM)
    # What a replica leaves behind when it is killed in the middle of a page.
    await adrf.sql(
        """update subscriptions set due = now() + interval '15 s',
        state = state || '{"lease": "dead", "idle": false}'"""
    )
    consumer.status = 204
    clock.advance(16)
    await adrf.caught_up()
    assert list(dict.fromkeys(numbers(*consumer.received))) == list(range(6))


async def test_a_consumer_that_fails_for_too_long_is_dropped(adrf, network, clock):
    consumer = await network.consumer()
    consumer.status = 500
    await adrf.store(loads([1]))
    await adrf.subscribe(consumer.url, dataSub=OAM)
    await eventually(lambda: adrf.sql("select state ->> 'error' from subscriptions"))
    clock.advance(86_401)
    await adrf.shows("retrievals", [])


async def test_pages_shrink_for_a_consumer_that_finds_them_too_large(adrf, network):
    received = []

    async def take(request):
        if len(items(request.parsed())) > 2:
            return Response(413)
        received.append(request.parsed())
        return Response(204)

    await adrf.store(
        loads([]) | {"dataNotif": {"nrfEventNotifs": [load(n, a=n, b=0) for n in range(7)]}}
    )
    only_a = {"nrfDataSub": OAM["nrfDataSub"] | {VENDOR: {"measurements": ["a"]}}}
    await adrf.subscribe(await network.serve(("POST", "/n", take)) + "/n", dataSub=only_a)
    await adrf.caught_up()
    assert items(*received) == [load(n, a=n) for n in range(7)]


async def test_fetch_instructions_work_until_they_expire(adrf, network, clock):
    consumer = await network.consumer()
    await adrf.store(loads([5, 4, 3, 2, 1, 0]))
    await adrf.subscribe(consumer.url, dataSub=OAM, consTrigNotif=True)
    await adrf.store(loads([6]))
    await adrf.caught_up()
    assert items(*consumer.received) == []
    instructions = [each["fetchInstruct"] for each in consumer.received]
    assert {each["fetchUri"] for each in instructions} == {f"{adrf.data}/data-store-records"}
    ids = [id for each in instructions for id in each["fetchCorrIds"]]
    assert numbers(await adrf.get("fetch-correlation-ids", ids[1])) == [4, 5]
    assert numbers(await adrf.get("fetch-correlation-ids", ",".join(ids))) == list(range(7))
    clock.advance(3601)
    assert await adrf.get("fetch-correlation-ids", ids[0]) == {}


async def test_a_window_that_ends_in_the_future_ends_then(adrf, network, clock):
    consumer, now = await network.consumer(), int(time.time()) - T0
    await adrf.subscribe(consumer.url, period(now - 10, now + 600), dataSub=OAM)
    await adrf.store(loads([now - 11, now, now + 599, now + 600]))
    await adrf.caught_up()
    assert len(await adrf.status("retrievals")) == 1
    clock.advance(610)
    await adrf.shows("retrievals", [])
    assert numbers(*consumer.received) == [now, now + 599]
    assert consumer.received[-1]["terminationReq"]


async def test_nrf_reports_keep_the_time_of_their_receipt(adrf, network):
    origins = [{"id": f"e{n}", "source": NF, "received": at(n)} for n in (1, 2)]
    data = {"nrfEventNotifs": [REPORTS["nrf"]] * 2, VENDOR: {"events": origins}}
    await adrf.store({"dataSub": [data_sub("nrf")], "dataNotif": data})
    ours, theirs = await network.consumer(), await network.consumer()
    await adrf.subscribe(ours.url, dataSub=data_sub("nrf"), **{VENDOR: {}})
    await adrf.subscribe(theirs.url, dataSub=data_sub("nrf"))
    await adrf.caught_up()
    assert [each["dataNotif"][VENDOR] for each in ours.received] == [{"events": origins}]
    assert [each["dataNotif"]["timeStamp"] for each in theirs.received] == [at(1), at(2)]
