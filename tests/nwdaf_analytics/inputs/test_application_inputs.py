"""What applications say of UEs that they know only by GPSI or address, and what an MDAF says."""

from sbi_common.http.messages import Response, ok
from sbi_common.protocol.problems import not_found
from tests.support.analytics import HOUR, Analytics, iso, period, smf_report, supi
from tests.support.services import eventually

FIRST, SECOND, THIRD = {"sst": 1}, {"sst": 2, "sd": "00000a"}, {"sst": 3}


def score(time, mos, address=None, **info):
    flow = {"svcExprc": {"mos": mos, "lowerRange": 1, "upperRange": 5}}
    if address:
        rule = f"permit out ip from 198.51.100.0/24 to {address}"
        flow["ipTrafficFilter"] = {"flowId": 1, "flowDescriptions": [rule]}
    info |= {"appId": "video", "svcExpPerFlows": [flow]}
    return {"event": "SVC_EXPERIENCE", "timeStamp": iso(time), "svcExprcInfos": [info]}


def session(time, ue, event="PDU_SES_EST", **attributes):
    return smf_report(event, time, ue, pduSeId=1, snssai=FIRST, dnn="internet", **attributes)


async def test_a_ue_known_by_its_gpsi_or_its_address_gets_its_own_data(network, client):
    outage = [503]

    async def translate(request):
        if outage:
            return Response(outage.pop())
        if request.params["ue"] != "msisdn-4900001":
            raise not_found("user")
        return ok({"supi": supi(1)})

    udm = await network.serve(("GET", "/nudm-sdm/v2/{ue}/id-translation-result", translate))
    nwdaf = await Analytics.start(network, client, consent={"udm": udm})
    t = nwdaf.past
    await nwdaf.notify(
        "smf",
        [
            session(t - 50, 2, ipv4Addr="10.0.0.2"),
            session(t - 40, 3),
            session(t - 30, 3, "UE_IP_CH", adIpv6Prefix="2001:db8:0:3::/64"),
            session(t + 100, 2, "UE_IP_CH", reIpv4Addr="10.0.0.2", adIpv4Addr="10.0.0.9"),
            session(t + 200, 4, ipv4Addr="10.0.0.2"),
            session(t + 300, 4, "PDU_SES_REL"),
        ],
    )
    spoken = {"startTime": iso(t + 5), "endTime": iso(t + 15), "ulVol": 100, "dlVol": 900}
    talk = {"event": "UE_COMM", "timeStamp": iso(t + 15)}
    await nwdaf.notify(
        "af",
        [
            score(t + 10, 4.5, gpsis=["msisdn-4900009", "msisdn-4900001"]),
            score(t + 50, 2, "10.0.0.2"),
            score(t + 60, 3.5, "2001:db8:0:3::77"),
            score(t + 150, 5, "10.0.0.2"),
            score(t + 160, 3, "10.0.0.9/32"),
            score(t + 250, 1, "10.0.0.2"),
            score(t + 350, 5, "10.0.0.2"),
            talk | {"ueCommInfos": [{"gpsi": "msisdn-4900001", "appId": "a", "comms": [spoken]}]},
        ],
    )
    await nwdaf.notify("nef", [talk | {"ueCommInfos": [{"supi": supi(2), "comms": [spoken]}]}])
    when = period(t, t + HOUR)
    for ue, mos in {1: 4.5, 2: 2.5, 3: 3.5, 4: 1}.items():
        answer = await nwdaf.ask(
            "SERVICE_EXPERIENCE", when, {"supis": [supi(ue)]}, appIds=["video"]
        )
        assert [each["svcExprc"]["mos"] for each in answer["svcExps"]] == [mos]
    for ue in (1, 2):
        (told,) = (await nwdaf.ask("UE_COMMUNICATION", when, {"supis": [supi(ue)]}))["ueComms"]
        assert (told["trafChar"]["ulVol"], told["trafChar"]["dlVol"]) == (100, 900)


async def test_an_mdaf_speaks_for_the_slices_that_no_application_has_scored(network, client):
    requests = []

    async def request(put):
        requests.append(put.parsed()["attributes"])
        return Response(204)

    root = await network.serve(("PUT", "/ProvMnS/v1/MDAFunction=1/MDARequest={id}", request))
    slices = {"NetworkSlice=a": "1", "NetworkSlice=b": "2-00000A"}
    mdaf = {"function": f"{root}/ProvMnS/v1/MDAFunction=1", "slices": slices}
    nwdaf = await Analytics.start(network, client, mdaf=mdaf)
    (asked,), t = await eventually(lambda: requests), nwdaf.past
    assert asked["analyticsScope"] == {"managedEntitiesScope": sorted(slices)}

    async def report(start, stop, level, wrap=lambda outputs: {"id": "1", "attributes": outputs}):
        said = {
            "affectedObjects": [*slices, "NetworkSlice=c"],
            "serviceExperienceStatistics": level,
        }
        outputs = asked["requestedMDAOutputs"][0] | {
            "mDAOutputList": [
                {"mDAOutputIEName": n, "mDAOutputIEValue": v} for n, v in said.items()
            ],
            "analyticsWindow": {"mDAOutputStartTime": iso(start), "mDAOutputEndTime": iso(stop)},
        }
        return (await client.post(asked["reportingTarget"], wrap({"mDAOutputs": outputs}))).status

    async def scores(start=t, target=None, **filter):
        reply = await nwdaf.request(
            "SERVICE_EXPERIENCE", period(start, start + HOUR), target, **filter
        )
        results = reply.json()["svcExps"] if reply.status == 200 else []
        return [
            (each["snssai"], each["svcExprc"]["mos"]) for each in results if "appId" not in each
        ]

    def news(outputs):
        return {"notificationType": "notifyMOICreation", "attributeList": outputs}

    assert await scores(anySlice=True) == []
    for start, stop, level in ((-HOUR, 900, 5), (-HOUR, 900, "LEVEL_1"), (HOUR, 2 * HOUR, 2)):
        assert await report(t + start, t + stop, level) == 204
    assert await report(t + 900, t + HOUR, 5, news) == 204
    assert [await report(t, t + 1, 6), await report(t, t, 1)] == [400, 400]
    await nwdaf.notify("smf", [session(t, 1)])
    await nwdaf.notify("af", [score(t + 10, 2.5, supis=[supi(1)])])
    assert await scores(anySlice=True) == [(FIRST, 2.5), (SECOND, 4)]
    assert await scores(snssais=[THIRD]) == []
    assert await scores(t - 3 * HOUR, anySlice=True) == []
    assert await scores(target={"supis": [supi(1)]}, snssais=[SECOND]) == []
    assert await scores(snssais=[SECOND], dnns=["internet"]) == []
