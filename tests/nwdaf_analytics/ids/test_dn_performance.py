import pytest

from tests.support.analytics import (
    HOUR,
    events_in,
    iso,
    location_report,
    period,
    smf_report,
    supi,
    tai,
)
from tests.support.radio import refused
from tests.support.user_plane import EMBB, URLLC, address, daily_wave, established, ues, unavailable

EVENT = "DN_PERFORMANCE"


def measured(time, ue, dnai="near", app="video", ip=None, **performance):
    info = {"appId": app, "ueIpAddr": ip or {"ipv4Addr": address(ue)}, "appLocs": [dnai]}
    info |= {"asAddr": {"fqdn": f"{dnai}.example"}, "perfData": performance, "timeStamp": iso(time)}
    return {"event": "PERF_DATA", "timeStamp": iso(time), "perfDataInfos": [info]}


async def test_reports_are_joined_to_sessions_and_summed_up_for_each_server(nwdaf):
    t = nwdaf.past
    await nwdaf.notify("smf", [
        established(t, 1), established(t, 2),
        established(t, 3, URLLC, "games", ipv6Prefixes=["2001:db8:3::/64"]),
        smf_report("PDU_SES_REL", t + 2000, 1, pduSeId=1),
        established(t + 2100, 4, ipv4Addr=address(1)),
    ])  # fmt: skip
    await nwdaf.notify("amf", [location_report(t, 1, 1, 1), location_report(t, 2, 2, 2)])
    await nwdaf.notify("af", [
        measured(t + 10, 1, pdb=10, plr=0, thrputDl="1 Mbps", thrputUl="1 Mbps"),
        measured(t + 20, 1, pdb=10, pdbDl=30, maxPdbDl=70, plr=3, thrputDl="4 Mbps"),
        measured(t + 30, 2, pdb=60, plr=9, thrputDl="9 Mbps"),
        measured(t + 2200, 1, "far", pdb=100),
        measured(t + 40, 3, app="game", ip={"ipv6Addr": "2001:db8:3::7"}, pdb=5),
        measured(t + 40, 99, app="stray", pdb=200),
    ])  # fmt: skip
    when = period(t, t + HOUR)

    async def ask(target=None, **filter):
        return (await nwdaf.ask(EVENT, when, target, **filter))["dnPerfInfos"]

    async def delays(target=None, **filter):
        infos = await ask(target, **filter)
        return [e["perfData"]["avePacketDelay"] for info in infos for e in info["dnPerf"]]

    (info,) = await ask(appIds=["video"], dnais=["near"])
    assert (info["dnn"], info["snssai"]) == ("internet", EMBB)
    assert info["dnPerf"][0]["perfData"] == {
        "avgTrafficRate": "5 Mbps", "maxTrafficRate": "9 Mbps", "minTrafficRate": "2 Mbps",
        "aggTrafficRate": "12 Mbps", "varTrafficRate": pytest.approx((9 + 1 + 16) / 3 * 1e12),
        "avePacketDelay": 30, "maxPacketDelay": 70, "varPacketDelay": pytest.approx(1400 / 3),
        "avgPacketLossRate": 4, "maxPacketLossRate": 9, "varPacketLossRate": 14, "numOfUe": 2,
    }  # fmt: skip
    assert await delays() == [5, 30, 100, 200]
    # With a sample, an address that is no known UE's cannot be counted in.
    sampled = await nwdaf.request(EVENT, when | {"sampRatio": 99}, appIds=["stray"])
    assert sampled.status == 204
    worst = [{"dnPerfOrderCriter": "AVERAGE_PACKET_DELAY", "order": "DESCENDING"}]
    assert await delays(dnPerfReqs=worst) == [200, 100, 30, 5]
    # The address was another UE's by the time of its last report.
    assert await delays(ues(1)) == [15]
    assert await delays(ues(4)) == [100]
    assert await delays(snssais=[URLLC]) == await delays(dnns=["games"]) == [5]
    assert await delays(appServerAddrs=[{"fqdn": "far.example"}]) == [100]
    assert await delays(networkArea={"tais": [tai(2)]}) == [60]
    assert await delays(spatialGranSizeTa=1) == [15, 60]
    assert await delays(ues(1), temporalGranSize=15) == [10, 20]
    (info,) = await ask(listOfAnaSubsets=["MAX_TRAFFIC_RATE"])
    assert [each["perfData"] for each in info["dnPerf"]] == [{"maxTrafficRate": "9 Mbps"}]
    slow = [{"reportThresholds": [{"avgPacketDelay": 50}]}]
    (info,) = await ask(ues(1, 2), dnPerfReqs=slow)
    assert info["dnPerf"][0]["perfData"]["packDelayUeIds"] == [supi(2)]

    assert unavailable(await nwdaf.request(EVENT, period(t + HOUR, t + 2 * HOUR)))
    wrong = await nwdaf.request(EVENT, when, dnPerfReqs=[{"reportThresholds": [{"speed": 1}]}])
    assert refused(wrong) == "dnPerfReqs/0/reportThresholds/0/speed"


async def test_a_daily_pattern_is_predicted_and_a_rise_is_reported(nwdaf, consumer):
    wave, top = daily_wave(nwdaf)
    await nwdaf.notify("af", [measured(time, 1, pdb=round(value)) for time, value in wave])
    (info,) = (await nwdaf.ask(EVENT, top))["dnPerfInfos"]
    assert info["dnPerf"][0]["perfData"]["avePacketDelay"] == pytest.approx(90, abs=4)
    assert info["confidence"] > 60

    wishes = [{"reportThresholds": [{"avgTrafficRate": "5 Mbps"}]}]
    await nwdaf.subscribe(consumer, {"event": EVENT, "dnPerfReqs": wishes})
    for rate in ("2 Mbps", "10 Mbps"):
        await nwdaf.notify("af", [measured(nwdaf.clock.now(), 1, thrputDl=rate)])
        await nwdaf.pass_time(10)
    await consumer.expect(1)
    (event,) = events_in(consumer)
    assert event["dnPerfInfos"][0]["dnPerf"][0]["perfData"]["avgTrafficRate"] == "6 Mbps"
