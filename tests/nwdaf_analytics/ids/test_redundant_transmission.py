import pytest

from tests.support.analytics import HOUR, location_report, ncgi, period, smf_report, tai
from tests.support.radio import measure_cell
from tests.support.user_plane import URLLC, daily_wave, established, ues, unavailable, upf_report

EVENT = "RED_TRANS_EXP"


def monitored(time, ue, delay):
    return upf_report("QOS_MONITORING", time, ue, qosMonitoringMeasurement={"ulPacketDelay": delay})


async def test_delay_and_loss_are_told_with_redundancy_and_without(nwdaf):
    t = nwdaf.past
    await nwdaf.notify("smf", [
        established(t, 1), established(t, 2), established(t, 3, URLLC, "factory"),
        smf_report("RED_TRANS_EXP", t, 1, dnn="internet", upRedTrans=False),
        smf_report("RED_TRANS_EXP", t, 2, dnn="internet", upRedTrans=False),
        smf_report("RED_TRANS_EXP", t + 300, 1, dnn="internet", upRedTrans=True),
        smf_report("QOS_MON", t + 10, 3, ulDelays=[3]),
    ])  # fmt: skip
    await nwdaf.notify("amf", [location_report(t, 1, 1, 1), location_report(t, 2, 2, 2)])
    delays = [monitored(t + 10, 1, 20), monitored(t + 20, 2, 40), monitored(t + 400, 1, 8)]
    await nwdaf.notify("upf", delays, source=7)
    n3 = [
        (time, {"GTP.InDataPktN3UPF": 1000 - lost, "GTP.InDataPktPacketLossN3UPF": lost}
        | {"GTP.DelayUlPsaUpfNgranMean": delay})
        for time, lost, delay in ((t, 100, 6000), (t + 300, 20, 2000))
    ]  # fmt: skip
    await nwdaf.measure(7, "UPF", n3)
    await nwdaf.measure(8, "UPF", [(t, {"GTP.DelayUlPsaUpfNgranMean": 90_000})])
    await measure_cell(nwdaf, 1, [(t, {"DRB.PacketLossRateUl": 100_000})])
    when = period(t, t + 600)

    async def ask(target=None, **filter):
        infos = (await nwdaf.ask(EVENT, when, target, **filter))["redTransInfos"]
        return [each for info in infos for each in info["redTransExps"]]

    async def delays(target=None, **filter):
        return [each["obsvRedTransExp"]["avgE2ePktDelayUl"] for each in await ask(target, **filter)]

    by_cell = (await nwdaf.ask(EVENT, period(t, t + 300), spatialGranSizeCell=1))["redTransInfos"]
    figures = [info["redTransExps"][0]["obsvRedTransExp"] for info in by_cell]
    assert [info["spatialValidCon"] for info in by_cell] == [{"ncgis": [ncgi(n)]} for n in (1, 2)]
    # Only the first cell's radio is measured: 19% is lost there.
    assert [(f["avgE2ePktDelayUl"], f.get("avgE2ePktLossRateUl")) for f in figures] == [
        (20, 190),
        (40, None),
    ]
    assert await delays(ues(1, 2), spatialGranSizeTa=2) == [30, 8]

    before, after = await ask(dnns=["internet"], temporalGranSize=300)
    assert [(e["redTransStatus"], e["ueRatio"]) for e in (before, after)] == [
        (False, 100),
        (True, 50),
    ]
    # A tenth is lost on the radio, and a tenth of the rest on N3.
    assert before["obsvRedTransExp"] == {
        "avgE2ePktDelayUl": 30, "varE2ePktDelayUl": 100, "avgPktDelayUl": 6, "varPktDelayUl": 0,
        "avgPktDropRateUl": 100, "varPktDropRateUl": pytest.approx(0),
        "avgE2ePktLossRateUl": 190, "varE2ePktLossRateUl": pytest.approx(0),
    }  # fmt: skip
    assert after["obsvRedTransExp"]["avgPktDropRateUl"] == 20
    assert await delays() == [3, 30, 8]
    assert await delays(ues(1)) == [20, 8]
    assert await delays(snssais=[URLLC]) == [3]
    assert await delays(networkArea={"tais": [tai(2)]}) == [40]
    best = [{"redTOrderCriter": "RED_TRANS_EXP", "order": "DESCENDING"}]
    assert await delays(ues(1), redTransReqs=best) == [8, 20]
    (only,) = await ask(ues(2), listOfAnaSubsets=["VAR_UL_PKT_DELAY"])
    assert only["obsvRedTransExp"] == {"varPktDelayUl": pytest.approx(4)}
    assert unavailable(await nwdaf.request(EVENT, period(t + HOUR, t + 2 * HOUR), ues(1)))


async def test_a_daily_pattern_is_predicted(nwdaf):
    wave, top = daily_wave(nwdaf)
    await nwdaf.notify("upf", [monitored(time, 1, round(value)) for time, value in wave])
    (info,) = (await nwdaf.ask(EVENT, top))["redTransInfos"]
    (found,) = info["redTransExps"]
    assert found["obsvRedTransExp"]["avgE2ePktDelayUl"] == pytest.approx(90, abs=4)
    assert found["confidence"] > 60
