from adrf.app import DEFINITION as ADRF
from tests.anlf.queries.test_targets import Udm
from tests.support.analytics import HOUR, Analytics, events_in, iso, nf, supi


async def store(client, adrf, event, time, *results):
    reports = [{"event": event["event"], "timeStampGen": iso(time)} | each for each in results]
    record = {
        "anaSub": [{"eventSubscriptions": [event]}],
        "anaNotifications": [{"subscriptionId": "s", "eventNotifications": reports}],
    }
    url = f"{adrf.api_root}/nadrf-datamanagement/v1/data-store-records"
    (await client.post(url, record)).checked()


async def test_historical_analytics_come_from_the_adrf(network, client):
    adrf = await network.start(ADRF)
    nwdaf = await Analytics.start(network, client, peers={"adrf": adrf.api_root})
    event, t = {"event": "NF_LOAD", "nfTypes": ["SMF"]}, nwdaf.past
    for time, load in ((t, 10), (t + 60, 20), (t + 2 * HOUR, 30)):
        info = {"nfType": "SMF", "nfInstanceId": nf(1), "nfLoadLevelAverage": load}
        await store(client, adrf, event, time, {"nfLoadLevelInfos": [info]})
    then = {"histAnaTimePeriod": {"startTime": iso(t), "stopTime": iso(t + HOUR)}}

    latest = await nwdaf.ask("NF_LOAD", then, nfTypes=["SMF"])
    assert latest["nfLoadLevelInfos"][0]["nfLoadLevelAverage"] == 20
    assert (await nwdaf.request("NF_LOAD", then, nfTypes=["AMF"])).status == 204
    consumer = await network.consumer()
    again = await nwdaf.subscribe(consumer, event | {"extraReportReq": then}, repPeriod=60)
    assert again.status == 400
    await nwdaf.subscribe(consumer, event | {"extraReportReq": then})
    await consumer.expect(1)
    assert [e["nfLoadLevelInfos"][0]["nfLoadLevelAverage"] for e in events_in(consumer)] == [10, 20]


async def test_history_has_every_slice_and_no_ue_without_consent(network, client):
    adrf, udm = await network.start(ADRF), Udm()
    udm.refusing = {supi(2)}
    consent = {"udm": await network.serve(*udm.routes()), "required": True}
    nwdaf = await Analytics.start(network, client, peers={"adrf": adrf.api_root}, consent=consent)
    t = nwdaf.past
    then = {"histAnaTimePeriod": {"startTime": iso(t), "stopTime": iso(t + HOUR)}}

    infos = [{"loadLevelInformation": 10 * sst, "snssais": [{"sst": sst}]} for sst in (1, 2)]
    slices = {"event": "SLICE_LOAD_LEVEL", "anySlice": True}
    await store(client, adrf, slices, t, {"sliceLoadLevelInfo": infos[0]})
    await store(client, adrf, slices, t + 60, *({"sliceLoadLevelInfo": each} for each in infos))
    answer = await nwdaf.ask("LOAD_LEVEL_INFORMATION", then, anySlice=True)
    assert sorted(answer["sliceLoadLevelInfos"], key=str) == infos

    abnormal = {"event": "ABNORMAL_BEHAVIOUR", "exptAnaType": "MOBILITY", "snssaia": [{"sst": 1}]}
    for ue in (1, 2):
        found = [{"supis": [supi(ue)], "excep": {"excepId": "PING_PONG_ACROSS_CELLS"}}]
        await store(client, adrf, abnormal, t + ue, {"abnorBehavrs": found})
    filter = {"exptAnaType": "MOBILITY", "snssais": [{"sst": 1}]}
    answer = await nwdaf.ask("ABNORMAL_BEHAVIOUR", then, **filter)
    assert answer["abnorBehavrs"][0]["supis"] == [supi(1)]
    refused = await nwdaf.request("UE_MOBILITY", then, {"supis": [supi(2)]})
    assert (refused.status, refused.problem["cause"]) == (403, "USER_CONSENT_NOT_GRANTED")
