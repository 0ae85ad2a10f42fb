"""PFD determination and PDU session traffic, which both describe the flows that UPFs report."""

import pytest

from nwdaf_analytics.values.flows import server_of
from tests.support.analytics import events_in, iso, location_report, period, supi, tai
from tests.support.positions import refused

EMBB = {"sst": 1}
VIDEO, SHARED = "198.51.100.7", "203.0.113.9"


def usage(time, ue, server, app=None, dnn="internet", volume=1000, domain=None, url=None):
    volumes = {"ulVolume": "10 B", "dlVolume": f"{volume} B", "dlNbOfPackets": 2}
    rule = f"permit out 6 from {server} 443 to 10.0.0.{ue} 5000{ue}"
    measured = {"flowInfo": {"flowDescription": rule}, "volumeMeasurement": volumes}
    named = {"domainInfoList": [{"domainName": domain}]} if domain else {}
    named |= {"urls": [url]} if url else {}
    measured |= {"applicationRelatedInformation": named} if named else {}
    return {
        "eventType": "USER_DATA_USAGE_MEASURES",
        "startTime": iso(time),
        "timeStamp": iso(time + 10),
        "supi": supi(ue),
        "ueIpv4Addr": f"10.0.0.{ue}",
        "dnn": dnn,
        "snssai": EMBB,
        "userDataUsageMeasurements": [measured | ({"appId": app} if app else {})],
    }


@pytest.mark.parametrize(
    ("rule", "server"),
    [
        ("permit out 17 from 192.0.2.1 53 to 10.0.0.1 999", "17 from 192.0.2.1 53"),
        ("permit in tcp from any to 192.0.2.0/24 80,90-99", "6 from 192.0.2.0/24 80,90-99"),
        ("permit out ip from 10.0.0.1 to 2001:db8::1", "ip from 2001:db8::1"),
        ("permit out ip from assigned 7 to any 8", "ip from any 8"),
        ("permit out 6 from 192.0.2.1 70000 to any", None),
        ("deny out ip from any to any", None),
    ],
)
def test_the_server_is_found_on_either_side(rule, server):
    found = server_of(rule, "10.0.0.1")
    assert (found and found.to_rule()) == (server and f"permit out {server} to any")


async def test_pfds_are_suggested_for_what_only_the_application_uses(nwdaf, network):
    t, url = nwdaf.clock.now() - 600, "https://ann@Video.example/play/42?user=ann"
    reports = [usage(t, ue, VIDEO, "video") for ue in (1, 2, 3)]
    reports += [usage(t + 60, 1, VIDEO, "video", domain="video.example", url=url)]
    reports += [usage(t, 1, SHARED, "video"), usage(t, 2, SHARED, "web")]
    reports += [usage(t, 4, "192.0.2.4", "video", dnn="ims")]
    await nwdaf.notify("upf", reports)
    event = {"event": "PFD_DETERMINATION", "appIds": ["video"], "dnns": ["internet"]}

    async def suggested(**more):
        consumer = await network.consumer()
        await nwdaf.subscribe(consumer, event | more)
        await consumer.expect(1)
        (info,) = events_in(consumer)[0]["pfdDetermInfos"]
        return {pfd.pop("pfdId"): pfd for pfd in info["suggPfdInfoList"]}

    pfds = await suggested()
    assert list(pfds.values()) == [
        {"ip3TupleList": [f"permit out 6 from {VIDEO} 443 to any"], "pfdConfidence": 80},
        {"domainNames": ["video.example"], "pfdConfidence": 67},
        {"urls": ["https://video.example/play/"], "pfdConfidence": 67},
    ]
    for requirement in ({"accuracy": "HIGH"}, {"maxObjectNbr": 1}):
        assert list(await suggested(extraReportReq=requirement)) == list(pfds)[:1]
    assert len(await suggested(dnns=["internet", "ims"])) == 4
    consumer = await network.consumer()
    assert "appIds" in refused(await nwdaf.subscribe(consumer, {"event": "PFD_DETERMINATION"}))
    assert "event-id" in refused(await nwdaf.request("PFD_DETERMINATION", appIds=["video"]))


async def test_traffic_is_split_by_whether_it_matches(nwdaf):
    t, event = nwdaf.past, "PDU_SESSION_TRAFFIC"
    await nwdaf.notify("amf", [location_report(t, ue, ue, ue) for ue in (1, 2)])
    reports = [usage(t + s, 1, VIDEO, "video", domain="cdn.video.example") for s in (0, 60)]
    reports += [usage(t, 1, SHARED, volume=5000), usage(t, 1, SHARED, "game", volume=7000)]
    reports += [usage(t, 2, VIDEO, "video"), usage(t, 2, SHARED, dnn="ims")]
    await nwdaf.notify("upf", reports)
    when, video, ann = period(t, t + 600), {"appId": "video"}, {"supis": [supi(1)]}

    async def ask(wanted, target=ann, **filter):
        filter = {"dnns": ["internet"], "pduSesTrafReqs": [wanted]} | filter
        return (await nwdaf.ask(event, when, target, **filter))["pduSesTrafInfos"]

    def traffic(descriptor, downlink, reports=1):
        volumes = {"ulVol": 10 * reports, "dlVol": downlink, "allVol": downlink + 10 * reports}
        packets = dict.fromkeys(("dlNumOfPkt", "allNumOfPkt"), 2 * reports)
        return {"pduSesTrafReqs": [descriptor]} | volumes | packets

    unknown = {"flowDescs": [f"permit out 6 from {SHARED} 443 to any"]}
    for wanted in (
        video,
        {"flowDescs": ["permit out ip from 198.51.100.0/24 400-500 to any"]},
        {"domainDescs": ["CDN.video.example"]},
        {"domainDescs": [r"^.*\.video\.example$"]},
    ):
        assert await ask(wanted) == [
            {"supis": [supi(1)], "dnn": "internet", "snssai": EMBB}
            | {"tdMatchTrafs": [traffic(wanted, 2000, 2)]}
            | {"tdUnmatchTrafs": [traffic({"appId": "game"}, 7000), traffic(unknown, 5000)]}
        ]
    (other_port,) = await ask({"flowDescs": [f"permit out 6 from {VIDEO} 80 to any"]})
    assert "tdMatchTrafs" not in other_port
    assert [each["supis"] for each in await ask(video, None)] == [[supi(1)], [supi(2)]]
    (offenders,) = await ask(video, None, listOfAnaSubsets=["TRAFFIC_UNMATCH_TD"])
    assert (offenders["supis"], "tdMatchTrafs" in offenders) == ([supi(1)], False)
    (there,) = await ask(video, None, networkArea={"tais": [tai(2)]})
    assert there["tdMatchTrafs"] == [traffic(video, 1000)]

    usual = {"pduSesTrafReqs": [video], "snssais": [EMBB]}
    assert (await nwdaf.request(event, when, **usual | {"snssais": [{"sst": 2}]})).status == 204
    assert (await nwdaf.request(event, period(t - 900, t), **usual)).status == 500
    ahead = await nwdaf.request(event, {"offsetPeriod": 600}, **usual)
    assert ahead.problem["cause"] == "PREDICTION_NOT_ALLOWED"
    assert "dnns" in refused(await nwdaf.request(event, when, pduSesTrafReqs=[video]))
    for name, text in (("domainDescs", "(a+)+"), ("flowDescs", "everything")):
        wrong = usual | {"pduSesTrafReqs": [{name: [text]}]}
        assert name in refused(await nwdaf.request(event, when, **wrong))
