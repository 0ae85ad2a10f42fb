import pytest

from tests.support.analytics import (
    DAY,
    HOUR,
    events_in,
    iso,
    location_report,
    period,
    smf_report,
    supi,
    tai,
)
from tests.support.positions import as_now, refused

EVENT, IOT = "E2E_DATA_VOL_TRANS_TIME", {"sst": 2}
MEGABYTE = {"dataVolume": {"downlinkVolume": 1_000_000}, "repeatDataTrans": 2}
UES = {"supis": [supi(ue) for ue in range(1, 6)]}


def timed(*transfers):
    """Of (start, UE, bytes, seconds, application), in the downlink."""
    infos = [
        {"supi": supi(ue), "appId": app, "dlTransVol": volume}
        | {"dlTransTimeDur": {"startTime": iso(start), "stopTime": iso(start + seconds)}}
        for start, ue, volume, seconds, app in transfers
    ]
    stamp = iso(transfers[-1][0])
    return {"event": "DATA_VOLUME_TRANSFER_TIME", "timeStamp": stamp, "datVolTransTimeInfos": infos}


def entries(info):
    return info["e2eDataVolTransTimes"][0]["e2eDataVolTransTimePerUe"]


def times(info):
    return [(int(e["supi"][-1]), e["dataVolTransTime"]["avgTransTimeDl"]) for e in entries(info)]


async def test_each_ue_is_timed_by_its_most_direct_evidence(nwdaf):
    t = nwdaf.past
    await nwdaf.notify("amf", [location_report(t, ue, ue, ue) for ue in range(1, 6)])
    opened = smf_report("PDU_SES_EST", t, 2, dnn="iot", snssai=IOT, ipv4Addr="10.0.0.2")
    monitored = [
        smf_report("QOS_MON", t + 9, 3, dlDelays=[30], dlDataRate="20 Mbps"),
        smf_report("QOS_MON", t + 9, 4, dlDelays=[40]),
    ]
    await nwdaf.notify("smf", [opened, *monitored])
    measured = {"appId": "ml", "ueIpAddr": {"ipv4Addr": "10.0.0.2"}, "timeStamp": iso(t + 9)}
    measured["perfData"] = {"thrputDl": "8 Mbps", "pdbDl": 20}
    # For a megabyte, 2 s and 4 s in the first half of the period, and 5 s in the second.
    sent = (t, 1, 500_000, 1, "ml"), (t + 9, 1, 2_000_000, 8, "web"), (t + 400, 1, 10**6, 5, "web")
    performance = {"event": "PERF_DATA", "timeStamp": iso(t + 9), "perfDataInfos": [measured]}
    await nwdaf.notify("af", [timed(*sent), performance])
    cell = {"plmn": "001-01", "tac": "000004", "cell": "000000004"}
    await nwdaf.measure(7, "gNB", [(t, {"DRB.UEThpDl": 4000})], **cell)
    await nwdaf.measure(7, "gNB", [(t, {"DRB.UEThpDl": 1000})], **cell, **{"5qi": "9"})

    async def ask(wish=MEGABYTE, **filter):
        answer = await nwdaf.ask(EVENT, period(t, t + 600), UES, dataVlTrnsTmRqs=[wish], **filter)
        (info,) = answer["dataVlTrnsTmInfos"]
        return info

    info = await ask(MEGABYTE | {"lowTransTmThr": 430, "highTransTmThr": 4000})
    assert times(info) == [(3, 430), (2, 1020), (4, 2040), (1, 4000)]
    assert entries(info)[3]["dataVolTransTime"]["varTransTimeDl"] == 1000**2
    assert info["e2eDataVolTransTimeUeLists"] == [
        {"lowLevel": [supi(3)], "mediumLevel": [supi(2), supi(4)], "highLevel": [supi(1)]}
        | {"lowRatio": 25, "mediumRatio": 50, "highRatio": 25}
    ]
    assert [each["supis"] for each in info["geoDistrInfos"]] == [[supi(n)] for n in (1, 2, 3, 4)]
    assert times(await ask(MEGABYTE | {"order": "DESCENDING", "maxNumberUes": 1})) == [(1, 4000)]
    assert (1, 2000) in times(await ask(appIds=["ml"]))
    assert times(await ask(dnns=["iot"])) == [(2, 1020)]
    assert [each["snssai"] for each in entries(await ask(snssais=[IOT]))] == [IOT]
    assert times(await ask(networkArea={"tais": [tai(3)]})) == [(3, 430)]
    assert times(await ask(qosRequ={"5qi": 9})) == [(4, 8040)]
    # The mean volume is 7/6 of a megabyte, and the mean time for one 11/3 s.
    assert times(await ask({"tsIntervalDataTrans": 1})) == [(1, 4278)]

    assert (await nwdaf.request(EVENT, period(t - 7200, t - 3600), UES)).status == 500
    crossed = [MEGABYTE | {"lowTransTmThr": 2, "highTransTmThr": 1}]
    assert "highTransTmThr" in refused(
        await nwdaf.request(EVENT, None, UES, dataVlTrnsTmRqs=crossed)
    )
    too_strict = {"resType": "NON_GBR", "pdb": 5}
    assert "qosRequ" in refused(await nwdaf.request(EVENT, None, UES, qosRequ=too_strict))

    rates = {"gfbrUl": "1 Mbps", "gfbrDl": "1 Mbps"}
    await nwdaf.measure(7, "gNB", [(t, {"DRB.UEThpDl": 2000})], **cell, **{"5qi": "2"})
    assert times(await ask(qosRequ={"5qi": 2} | rates)) == [(4, 4040)]
    # Without a volume, it is that of the UE's timed transfers: half a megabyte at 2 Mbit/s.
    await nwdaf.notify("af", [timed((t + 20, 4, 500_000, 60, "ml"))])
    assert times(await ask({"repeatDataTrans": 1}, qosRequ={"5qi": 2} | rates)) == [(4, 2040)]


async def test_a_daily_time_is_predicted_and_a_threshold_fires(nwdaf, consumer):
    now = int(nwdaf.clock.now())
    await nwdaf.notify("amf", [location_report(now - 3 * DAY, 1, 1, 1)])
    starts = range(now - 3 * DAY + 200, now, 300)
    sent = [(t, 1, 10**6, 1 if as_now(t, now) else 9, "ml") for t in starts]
    await nwdaf.notify("af", [timed(*sent)])
    start = now + 12 * HOUR
    answer = await nwdaf.ask(EVENT, period(start, start + HOUR), UES, dataVlTrnsTmRqs=[MEGABYTE])
    (info,) = answer["dataVlTrnsTmInfos"]
    assert times(info) == [(1, pytest.approx(9000, rel=0.25))]
    assert 0 < info["confidence"] <= 100

    wish = MEGABYTE | {"highTransTmThr": 10_000}
    await nwdaf.subscribe(consumer, {"event": EVENT, "tgtUe": UES, "dataVlTrnsTmRqs": [wish]})
    await nwdaf.pass_time(2)
    await nwdaf.notify("af", [timed((now - 50, 1, 10**6, 40, "ml"))])
    await nwdaf.pass_time(2)
    await consumer.expect(1)
    (classes,) = events_in(consumer)[0]["dataVlTrnsTmInfos"][0]["e2eDataVolTransTimeUeLists"]
    assert classes == {"highLevel": [supi(1)], "highRatio": 100}
