"""From a simulated core to a prediction, through all five services, and again after a power cut."""

from asyncio import to_thread

import pytest

from coresim import core as coresim
from coresim.demo import dccf_settings
from coresim.world.load import usage
from coresim.world.network import MEASURED, named
from sbi_common.protocol.extension import VENDOR
from sbi_common.protocol.times import format_time
from tests.support.analytics import DAY, events_in
from tests.support.ports import free_port
from tests.support.services import eventually

SMF = named("smf-1")


@pytest.fixture(params=["redis", "kafka"])
def bus(request):
    return ["--kafka", request.getfixturevalue("kafka_server")] if request.param == "kafka" else []


@pytest.fixture
async def core():
    async with coresim.running(free_port(3)) as core:
        yield core


def history(file, core, now):
    rows = [
        f"{format_time(time)},{nf.id},{nf.nf_type},{usage(core.seed, nf, time).load:.1f}"
        for nf in MEASURED[:3]
        for time in range(int(now) - 4 * DAY, int(now) - 60, 300)
    ]
    file.write_text("\n".join(["time,nf_instance_id,nf_type,load", *rows]))
    return file


async def test_the_main_job(bus, core, up, consumer, client, clock, tmp_path):
    topic = {"kafka": {"topic": tmp_path.name}}
    stack = await up("--nrf", core.url, *bus, dccf=dccf_settings(core.url), **topic)
    anlf = stack.address("anlf")

    async def ask(when):
        query = {"event-id": "NF_LOAD", "event-filter": {"nfInstanceIds": [SMF.id]}}
        url = f"{anlf}/nnwdaf-analyticsinfo/v1/analytics"
        reply = await client.get(url, query | {"ana-req": when | {VENDOR: {}}})
        assert reply.status == 200
        return reply.json()

    async def live():
        (now,) = (await ask({}))["nfLoadLevelInfos"]
        assert {"nfStatus", "nfLoadLevelAverage", "nfCpuUsage", "nfMemoryUsage"} <= now.keys()
        return now

    async def stored(kind):
        return (await client.get(f"{stack.operations('adrf')}/status")).json()["events"].get(kind)

    now = await eventually(live, 90)
    assert now["nfLoadLevelAverage"] == pytest.approx(
        usage(core.seed, SMF, clock.now()).load, abs=8
    )
    await eventually(lambda: stored("nrf"))
    await eventually(lambda: stored("oam"))
    # The AnLF and the ADRF both take NF status, and the NRF has heard of only one subscriber.
    assert len(await eventually(lambda: core.subscriptions("nrf"))) == 1
    ours = {"NWDAF", "DCCF", "MFAF", "ADRF"}
    await eventually(lambda: ours <= {p["nfType"] for p in core.nrf.profiles.values()})

    async def model():
        return (await ask({"offsetPeriod": 3600}))[VENDOR].get("modelId")

    assert await model() is None
    await to_thread(stack.run, "import", history(tmp_path / "load.csv", core, clock.now()))
    trained = await eventually(model, 180)
    past = {"startTs": format_time(clock.now() - 2 * DAY), "endTs": format_time(clock.now() - DAY)}
    before = (await ask(past))["nfLoadLevelInfos"]

    subscription = {
        "eventSubscriptions": [{"event": "NF_LOAD", "nfInstanceIds": [SMF.id]}],
        "evtReq": {"notifMethod": "PERIODIC", "repPeriod": 1},
        "notificationURI": consumer.url,
    }
    reply = await client.post(f"{anlf}/nnwdaf-eventssubscription/v1/subscriptions", subscription)
    await consumer.expect(2)

    await to_thread(stack.kill_all)
    consumer.received.clear()
    await to_thread(stack.start)

    assert (await ask(past))["nfLoadLevelInfos"] == before
    assert await model() == trained
    events = await stored("oam")
    await eventually(lambda: len([e for e in events_in(consumer) if "nfLoadLevelInfos" in e]) >= 2)

    async def collecting():
        return await stored("oam") > events

    await eventually(collecting, 90)
    assert len(core.subscriptions("nrf")) == 1
    assert (await client.delete(reply.headers.get("location"))).status == 204
