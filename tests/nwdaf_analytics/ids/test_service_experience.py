import pytest

from tests.support.analytics import (
    HOUR,
    events_in,
    iso,
    location_report,
    ncgi,
    nrf_notification,
    period,
    smf_report,
    supi,
    tai,
)
from tests.support.radio import refused
from tests.support.user_plane import EMBB, URLLC, daily_wave, established, ues, unavailable

EVENT = "SERVICE_EXPERIENCE"


def scored(time, ue, mos, app="video", range=(1, 5), flow=None, **info):
    own = {"svcExprc": {"mos": mos, "lowerRange": range[0], "upperRange": range[1]}} | (flow or {})
    info |= {"appId": app, "supis": [supi(ue)], "svcExpPerFlows": [own]}
    return {"event": "SVC_EXPERIENCE", "timeStamp": iso(time), "svcExprcInfos": [info]}


async def test_scores_are_weighted_and_each_filter_chooses_its_own(nwdaf):
    t, edge = nwdaf.past, {"fqdn": "edge.example"}
    await nwdaf.notify("nrf", [nrf_notification(2, nsiList=["east"])])
    await nwdaf.notify("smf", [
        established(t, 1, ratType="NR", sscMode="SSC_MODE_1"),
        established(t, 3, URLLC, "ims"),
        established(t, 3, URLLC, "games", pduSeId=2, ipv4Addr="10.9.9.9"),
        smf_report("UPF_INFO", t + 1, 1, upfInfo={"upfId": "upf-a"}),
    ])  # fmt: skip
    await nwdaf.notify("smf", [established(t, 2, ratType="EUTRA")], source=2)
    await nwdaf.notify("amf", [location_report(t, 1, 1, 1), location_report(t, 2, 2, 2)])
    rule = "permit out ip from 192.0.2.1 to 10.9.9.9"
    to_games = {"ipTrafficFilter": {"flowId": 1, "flowDescriptions": [rule]}}
    await nwdaf.notify("af", [
        scored(t + 10, 1, 4, contrWeights=[3], appServerIns=edge, flow={"dnai": "mec"}),
        scored(t + 10, 2, 2),
        scored(t + 20, 1, 100, "voice", (0, 100)),
        scored(t + 20, 3, 1.5, "game", flow=to_games),
    ])  # fmt: skip
    when = period(t, t + HOUR)

    async def ask(target=None, **filter):
        return (await nwdaf.ask(EVENT, when, target, **filter))["svcExps"]

    async def video(target=None, **filter):
        return [e["svcExprc"]["mos"] for e in await ask(target, appIds=["video"], **filter)]

    # (3 * 4 + 2) / 4, and (3 * 0.25 + 2.25) / 4.
    assert await ask(appIds=["video"]) == [
        {"appId": "video", "svcExprc": {"mos": 3.5, "lowerRange": 1, "upperRange": 5}}
        | {"svcExprcVariance": 0.75, "ratio": 67}
        | ues(1, 2)
    ]
    # In the slice's, the top of the other range counts as 5: (12 + 2 + 5) / 5.
    found = [(e.get("appId"), e["svcExprc"]["mos"]) for e in await ask(snssais=[EMBB])]
    assert found == [("video", 3.5), (None, 3.8), ("voice", 100)]
    assert [e["appId"] for e in await ask(anySlice=True, dnns=["games"]) if "appId" in e] == [
        "game"
    ]
    assert await video(ues(2)) == [2]
    assert await video(nsiIdInfos=[{"snssai": EMBB, "nsiIds": ["east"]}]) == [2]
    assert await video(networkArea={"tais": [tai(2)]}) == [2]
    assert await video(dnais=["mec"]) == [4]
    assert await video(appServerAddrs=[{"fqdn": "Edge.example"}]) == [4]
    assert await video(upfInfo={"upfId": "upf-a"}) == [4]
    assert await video(pduSesInfos=[{"sscMode": "SSC_MODE_1"}]) == [4]
    assert await video(ratFreqs=[{"ratType": "EUTRA"}]) == [2]
    assert await video(ratFreqs=[{"allRat": True}]) == [2, 4]
    (located,) = await ask(ues(1), appIds=["video"], listOfAnaSubsets=["UE_LOCATION"])
    where = {"nrLocation": {"tai": tai(1), "ncgi": ncgi(1)}}
    assert located["ueLocs"] == [{"loc": where, "ratio": 100}]

    assert (await nwdaf.request(EVENT, when, appIds=["other"])).status == 204
    assert unavailable(await nwdaf.request(EVENT, period(t + HOUR, t + 2 * HOUR), anySlice=True))
    assert refused(await nwdaf.request(EVENT, when)) == "appIds"
    by_frequency = await nwdaf.request(EVENT, when, anySlice=True, ratFreqs=[{"freq": 632628}])
    assert refused(by_frequency) == "ratFreqs/0/freq"
    assert await video(ratFreqs=[{"allRat": True, "allFreq": True}]) == [2, 4]


async def test_a_daily_pattern_is_predicted_and_a_fall_is_reported(nwdaf, consumer):
    wave, top = daily_wave(nwdaf)
    await nwdaf.notify("af", [scored(time, 1, value, range=(0, 100)) for time, value in wave])
    (found,) = (await nwdaf.ask(EVENT, top, appIds=["video"]))["svcExps"]
    assert found["svcExprc"]["mos"] == pytest.approx(90, abs=4)
    assert found["confidence"] > 60

    threshold = {"svcExpThreshold": {"svcExpLevel": 3}, "matchingDir": "DESCENDING"}
    await nwdaf.subscribe(consumer, {"event": EVENT, "appIds": ["voice"], "ratFreqs": [threshold]})
    for mos in (4, 1):
        await nwdaf.notify("af", [scored(nwdaf.clock.now(), 1, mos, "voice")])
        await nwdaf.pass_time(10)
    await consumer.expect(1)
    assert [e["svcExps"][0]["svcExprc"]["mos"] for e in events_in(consumer)] == [2.5]
