from sbi_common.extension import VENDOR
from tests.support.services import eventually, status_of
from tests.support.sources import NF, REPORTS, amf_sub

UES = [f"imsi-99970000000000{n}" for n in range(4)]


def amf(*numbers, **changes):
    reports = [REPORTS["amf"] | {"numberOfUes": n} | changes for n in numbers]
    return {"notifyCorrelationId": "c", "reportList": reports}


def numbers(consumer):
    notifications = [body["dataAnaNotif"]["dataNotif"] for body in consumer.received]
    return [n["reportList"][0]["numberOfUes"] for d in notifications for n in d["amfEventNotifs"]]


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
