from adrf.app import DEFINITION as ADRF
from tests.support.analytics import HOUR, Analytics, events_in, iso, nf


async def test_historical_analytics_come_from_the_adrf(network, client):
    adrf = await network.start(ADRF)
    nwdaf = await Analytics.start(network, client, peers={"adrf": adrf.api_root})
    event, t = {"event": "NF_LOAD", "nfTypes": ["SMF"]}, nwdaf.past
    for time, load in ((t, 10), (t + 60, 20), (t + 2 * HOUR, 30)):
        info = {"nfType": "SMF", "nfInstanceId": nf(1), "nfLoadLevelAverage": load}
        report = {"event": "NF_LOAD", "timeStampGen": iso(time), "nfLoadLevelInfos": [info]}
        record = {
            "anaSub": [{"eventSubscriptions": [event]}],
            "anaNotifications": [{"subscriptionId": "s", "eventNotifications": [report]}],
        }
        url = f"{adrf.api_root}/nadrf-datamanagement/v1/data-store-records"
        (await client.post(url, record)).checked()
    then = {"histAnaTimePeriod": {"startTime": iso(t), "stopTime": iso(t + HOUR)}}

    latest = await nwdaf.ask("NF_LOAD", then, nfTypes=["SMF"])
    assert latest["nfLoadLevelInfos"][0]["nfLoadLevelAverage"] == 20
    assert (await nwdaf.request("NF_LOAD", then, nfTypes=["AMF"])).status == 204
    consumer = await network.consumer()
    await nwdaf.subscribe(consumer, event | {"extraReportReq": then})
    await consumer.expect(1)
    assert [e["nfLoadLevelInfos"][0]["nfLoadLevelAverage"] for e in events_in(consumer)] == [10, 20]
