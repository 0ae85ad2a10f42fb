import asyncio
from uuid import uuid4

from sqlalchemy import select

from adrf.app import DEFINITION as ADRF
from mfaf.delivery import records
from mfaf.delivery.activity import set_aside
from sbi_common.bus import open_bus
from sbi_common.events.event import Event, from_reports, pack_data
from sbi_common.events.kinds import KINDS
from sbi_common.events.measurement import LOAD, Measurement
from sbi_common.http.messages import Response
from sbi_common.protocol.extension import VENDOR
from tests.mfaf.bodies import amf, numbers
from tests.support.servers import Valkey, free_port
from tests.support.services import eventually, status_of
from tests.support.sources import NF, REPORTS, TIME, amf_sub, data_sub

UES = [f"imsi-99970000000000{n}" for n in range(4)]


async def test_each_consumer_of_a_channel_gets_its_own_part(start, bus, network, client):
    mfaf = await start(**bus)
    everything, one_ue, consenting = [await network.consumer() for _ in range(3)]
    await mfaf.configure(mfaf.message(everything, {"source": NF, "eventMetadata": True}))
    shared = {"mfafNotiInfo": mfaf.channel}
    await mfaf.configure(
        mfaf.message(one_ue, {"dataSub": amf_sub("LOCATION_REPORT", supi=UES[1])}, **shared),
        mfaf.message(consenting, {"excludedSupis": UES[:2]}, correId="other", **shared),
    )
    await mfaf.post(amf(9, type="TIMEZONE_REPORT", supi=UES[1]))
    for n, supi in enumerate(UES):
        await mfaf.post(amf(n, supi=supi))

    await eventually(lambda: numbers(everything) == [9, 0, 1, 2, 3])
    await eventually(lambda: numbers(one_ue) == [1] and numbers(consenting) == [2, 3])
    assert {body["correId"] for body in consenting.received} == {"other"}
    assert everything.received[0]["dataAnaNotif"]["dataNotif"][VENDOR]["events"][0]["source"] == NF
    assert VENDOR not in one_ue.received[0]["dataAnaNotif"]["dataNotif"]

    async def settled():
        status = await status_of(client, mfaf.service)
        assert status["bus"] == {"kind": "kafka" if bus else "redis", "lag": 0}
        (channel,) = status["channels"]
        return (channel["events"], channel["consumers"], status["setAside"]) == (5, 3, 0)

    await eventually(settled)


async def test_two_replicas_act_as_one_and_keep_each_sources_order(start, bus, network, client):
    first, second = await start(**bus), await start(**bus)
    consumers = [await network.consumer() for _ in range(4)]
    messages = await first.configure(*map(first.message, consumers))

    async def report(message):
        path = message["mfafNotiInfo"]["mfafNotifUri"].removeprefix(first.service.api_root)
        for n in range(20):
            replica = (second, first)[n % 2]
            await replica.post(amf(n), {"mfafNotifUri": replica.service.api_root + path})

    await asyncio.gather(*map(report, messages))
    await eventually(lambda: all(len(set(numbers(each))) == 20 for each in consumers))
    assert [list(dict.fromkeys(numbers(each))) for each in consumers] == [list(range(20))] * 4


async def test_a_consumer_that_hangs_delays_nobody_and_gets_its_backlog(start, network, clock):
    mfaf = await start()
    hanging, healthy = await network.consumer(), await network.consumer()
    await mfaf.configure(mfaf.message(hanging))
    await mfaf.configure(mfaf.message(healthy, mfafNotiInfo=mfaf.channel))
    hanging.awake.clear()
    for n in range(10):
        await mfaf.post(amf(n))
        await healthy.expect(n + 1)
        clock.advance(30)
    assert (numbers(healthy), hanging.received) == (list(range(10)), [])

    hanging.awake.set()
    await eventually(lambda: len(set(numbers(hanging))) == 10)
    assert list(dict.fromkeys(numbers(hanging))) == list(range(10))


async def test_a_consumer_that_is_given_up_ends_alone_until_configured_again(
    start, network, client
):
    mfaf = await start(outbox={"max_messages": 2})
    dead, healthy = await network.consumer(), await network.consumer()
    dead.status = 503
    await mfaf.configure(mfaf.message(dead, {}))
    messages = mfaf.message(dead, {}), mfaf.message(healthy, mfafNotiInfo=mfaf.channel)
    await mfaf.replace(*messages)
    for n in range(3):
        await mfaf.post(amf(n))
        await healthy.expect(n + 1)

    async def alone():
        return (await status_of(client, mfaf.service))["channels"][0]["consumers"] == 1

    await eventually(alone)
    dead.status = 204
    assert (await mfaf.replace(*messages))[0][VENDOR]["ended"] == "abandoned"
    await mfaf.post(amf(3))
    await eventually(lambda: numbers(dead) == [3] and numbers(healthy) == [0, 1, 2, 3])


async def test_a_poison_record_is_set_aside_and_the_rest_goes_on(start, network, client):
    mfaf, consumer = await start(), await network.consumer()
    service = mfaf.service
    await mfaf.configure(
        mfaf.message(consumer, {"dataSub": amf_sub("LOCATION_REPORT", supi=UES[1])})
    )
    channel = mfaf.channel["mfafCorreId"]
    hollow = Event("id", "amf", "LOCATION_REPORT", None, 0, 0, {})
    good = from_reports("amf", amf(1)["reportList"], None, 0)
    poison = [b"\xff\x00 no record", *records.write(channel, [hollow])]
    bus = open_bus(service.settings.kafka, service.redis, service.nf_instance_id)
    await bus.publish("key", [*poison, *poison, *records.write(channel, good)])

    await eventually(lambda: numbers(consumer) == [1])
    assert (await status_of(client, service))["setAside"] == 2
    assert service.metrics.get_sample_value("nwdaf_mfaf_set_aside_total") == 2
    async with service.database.connect() as connection:
        assert set(await connection.scalars(select(set_aside.c.record))) == set(poison)


async def test_it_starts_without_its_bus_and_asks_sources_to_come_back(
    start, network, client, tmp_path
):
    server = Valkey(tmp_path / "valkey")
    network.stack.callback(server.kill)
    mfaf, consumer = await start(redis=server.url), await network.consumer()
    await mfaf.configure(mfaf.message(consumer))
    refusal = await client.post(mfaf.channel["mfafNotifUri"], amf(0))
    assert (refusal.status, refusal.headers["retry-after"]) == (503, "1")
    assert (await status_of(client, mfaf.service))["bus"].get("lag") is None

    await asyncio.to_thread(server.start)
    await mfaf.post(amf(1))
    await eventually(lambda: numbers(consumer) == [1])


async def test_with_kafka_it_works_without_redis(start, network, kafka_server):
    kafka = {"servers": kafka_server, "topic": uuid4().hex, "partitions": 1}
    mfaf = await start(kafka=kafka, redis=f"redis://127.0.0.1:{free_port()}")
    consumer = await network.consumer()
    await mfaf.configure(mfaf.message(consumer))
    await mfaf.post(amf(1))
    await eventually(lambda: numbers(consumer) == [1])


async def test_every_kind_reaches_consumer_and_adrf_with_no_word_from_the_dccf(
    start, network, client
):
    stored, real = [], await network.start(ADRF)

    async def keep(request):
        reply = await client.post(real.api_root + request.path, request.parsed())
        stored.append(request.parsed())
        return Response(reply.status)

    adrf = await network.serve(("POST", "/nadrf-datamanagement/v1/data-store-records", keep))
    mfaf, consumer = await start(peers={"adrf": adrf}), await network.consumer()
    await mfaf.configure(mfaf.message(consumer, adrfId=NF))
    for name, report in REPORTS.items():
        kind, (event,) = KINDS[name], from_reports(name, [report], None, 0)
        body = [event.body] if kind.in_array else event.body
        await mfaf.post(body, headers={"user-agent": kind.nf_type})
        await eventually(lambda: consumer.received and stored)

        notified, record = consumer.received.pop()["dataAnaNotif"], stored.pop()
        assert notified.get("dataNotif", notified)[kind.data_notifs] == [event.body]
        assert record.items() >= notified.items()
        assert kind.data_sub in (record if name == "nwdaf" else record["dataSub"][0])
        if name == "gmlc":
            client_type = record["dataSub"][0]["gmlcDataSub"]["externalClientType"]
            assert client_type == "PLMN_OPERATOR_SERVICES"
    assert (await status_of(client, real))["events"] == dict.fromkeys(REPORTS, 1)


async def test_a_large_batch_of_measurements_keeps_its_order_and_identities(start, network):
    mfaf, consumer = await start(), await network.consumer()
    wanted = data_sub("nrf", reqNotifEvents=["OAM_MEASUREMENTS"])
    await mfaf.configure(mfaf.message(consumer, {"dataSub": wanted, "eventMetadata": True}))
    events = [Measurement(NF, "SMF", n, 1, {LOAD: 5}).to_event(9000) for n in range(3000)]
    await mfaf.post(pack_data(events, metadata=True))

    def ids():
        packed = [body["dataAnaNotif"]["dataNotif"] for body in consumer.received]
        return [origin["id"] for each in packed for origin in each[VENDOR]["events"]]

    await eventually(lambda: ids() == [event.id for event in events])


async def test_subscriptions_at_a_source_can_share_a_channel(start, network, client):
    mfaf, consumer = await start(), await network.consumer()
    keeper = {"kind": "amf", "timePeriod": {"startTime": TIME, "stopTime": TIME}}
    await mfaf.configure(mfaf.message(consumer, keeper, correId="keeper"))
    wanted = {"dataSub": amf_sub("LOCATION_REPORT", supi=UES[2])}
    await mfaf.configure(mfaf.message(consumer, wanted, mfafNotiInfo=mfaf.channel))
    uri = mfaf.channel["mfafNotifUri"]
    assert (await client.get(uri)).json() == {"events": 0}

    await mfaf.post(amf(0, supi=None), {"mfafNotifUri": f"{uri}?ue={UES[2]}"})
    await mfaf.post(amf(0, 1, supi=UES[2]) | {"notifyCorrelationId": "its successor"})
    await eventually(lambda: numbers(consumer) == [0, 1])

    async def counted():
        return (await client.get(uri)).json()["events"] == 2

    await eventually(counted)
    assert (await status_of(client, mfaf.service))["channels"][0]["consumers"] == 1
