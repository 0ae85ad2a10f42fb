import pytest

from tests.support.analytics import HOUR, iso, period, smf_report, supi, tai
from tests.support.radio import measure_cell
from tests.support.user_plane import daily_wave, ues, unavailable, usage

EVENT, HALL, CAFE = "WLAN_PERFORMANCE", "02-00-00-00-00-0a", "02-00-00-00-00-0b"
BOTH = {"ssIds": ["hall", "cafe"]}


def on_wlan(ue, ssid, bssid, start, end=None):
    times = {"startWlan": iso(start)} | ({"endWlan": iso(end)} if end else {})
    return smf_report("WLAN_INFO", end or start, ue, ssId=ssid, bssId=bssid, pduSeId=1, **times)


async def test_each_network_has_its_measurements_ues_and_traffic(nwdaf):
    t = nwdaf.past
    await nwdaf.notify("smf", [
        on_wlan(1, "hall", HALL, t - 60), on_wlan(2, "hall", HALL, t, t + 200),
        on_wlan(3, "cafe", CAFE, t),
    ])  # fmt: skip
    # The second UE has left the WLAN before its later traffic.
    traffic = [usage(t, 1, 60_000, 7500), usage(t, 2, 15_000), usage(t + 400, 2, 999_999)]
    await nwdaf.notify("upf", traffic)
    for ue, rssi, rtt in ((1, -50, 10), (2, -70, 30)):
        samples = [(t, {"WLAN.Rssi": rssi, "WLAN.Rtt": rtt})]
        await measure_cell(nwdaf, 1, samples, ssid="hall", bssid=HALL, supi=supi(ue))
    await measure_cell(nwdaf, 2, [(t, {"WLAN.Rssi": -80})], tac=2, ssid="cafe", bssid=CAFE)
    when = period(t, t + 600)

    async def ask(target=None, **filter):
        (info,) = (await nwdaf.ask(EVENT, when, target, **filter))["wlanInfos"]
        return info

    async def column(name, target=None, **filter):
        networks = (await ask(target, **filter))["wlanPerSsidInfos"]
        return [(n["ssId"], each.get(name)) for n in networks for each in n["wlanPerTsInfos"]]

    hall = {"wlanReqs": [{"ssIds": ["hall"]}]}
    assert await column("rtt", **hall) == [("hall", 20)]
    carried = {"downlinkVolume": 75_000, "uplinkVolume": 7500, "totalVolume": 82_500}
    carried |= {"downlinkRate": "1 Kbps", "uplinkRate": "100 bps"}
    assert await column("trafficInfo", **hall) == [("hall", carried)]
    assert await column("numberOfUes", temporalGranSize=300, **hall) == [("hall", 2), ("hall", 1)]
    strongest = [BOTH | {"wlanOrderCriter": "RSSI", "order": "DESCENDING"}]
    assert await column("rssi", wlanReqs=strongest) == [("hall", -60), ("cafe", -80)]
    assert await column("rssi", wlanReqs=[{"bssIds": ["02:00:00:00:00:0B"]}]) == [("cafe", -80)]
    assert await column("numberOfUes", networkArea={"tais": [tai(2)]}) == [("cafe", 1)]
    assert await column("rssi", ues(3)) == [("cafe", -80)]
    assert await column("rssi", wlanReqs=[BOTH], listOfAnaSubsets=["RTT"]) == [("hall", None)]
    per_ue = (await ask(ues(1, 2)))["wlanPerUeIdInfos"]
    assert {e["supi"]: e["wlanPerTsInfos"][0]["rssi"] for e in per_ue} == {
        supi(1): -50,
        supi(2): -70,
    }

    assert unavailable(await nwdaf.request(EVENT, period(t - 2 * HOUR, t - HOUR), **hall))
    (whole,) = (await nwdaf.ask(EVENT, when))["wlanInfos"]
    assert "hall" in [network["ssId"] for network in whole["wlanPerSsidInfos"]]


async def test_a_daily_pattern_is_predicted(nwdaf):
    wave, top = daily_wave(nwdaf)
    samples = [(time - HOUR / 2, {"WLAN.Rssi": -value}) for time, value in wave]
    await measure_cell(nwdaf, 1, samples, HOUR, ssid="hall")
    (info,) = (await nwdaf.ask(EVENT, top, wlanReqs=[BOTH]))["wlanInfos"]
    (found,) = info["wlanPerSsidInfos"][0]["wlanPerTsInfos"]
    assert found["rssi"] == pytest.approx(-90, abs=4)
    assert found["confidence"] > 60
