"""Which UEs an answer is about. UE n is in cell n, so that mobility shows them."""

import pytest

from sbi_common.http.messages import Response, created, ok
from sbi_common.protocol.problems import not_found
from tests.support.analytics import Analytics, location_report, supi
from tests.support.free5gc import exchange
from tests.support.ues import refused_at, ues

FLEET, NOBODY = "0000000a-001-01-0b", "0000000a-001-01-ff"
EVERYONE = range(1, 61)


class Udm:
    """Knows UE n as msisdn-4900n, and UEs 1 to 40 as a group."""

    def __init__(self):
        self.refusing, self.callbacks, self.broken = set(), {}, False

    def routes(self):
        api = "/nudm-sdm/v2"
        yield "GET", f"{api}/group-data/group-identifiers", self.group
        yield "GET", api + "/{ue}/id-translation-result", self.translate
        yield "GET", api + "/{ue}/uc-data", self.consent
        yield "POST", api + "/{ue}/sdm-subscriptions", self.watch

    async def group(self, request):
        if self.broken:
            return Response(500)
        if request.query != {"int-group-id": FLEET, "ue-id-ind": "true"}:
            raise not_found("group")
        return ok({"intGroupId": FLEET, "ueIdList": [{"supi": supi(n)} for n in range(1, 41)]})

    async def translate(self, request):
        if not request.params["ue"].startswith("msisdn-4900"):
            raise not_found("user")
        return ok({"supi": supi(int(request.params["ue"].removeprefix("msisdn-4900")))})

    async def consent(self, request):
        said = "CONSENT_NOT_GIVEN" if request.params["ue"] in self.refusing else "CONSENT_GIVEN"
        return ok({"userConsentPerPurposeList": {"ANALYTICS": said}})

    async def watch(self, request):
        self.callbacks[request.params["ue"]] = body = request.parsed()
        return created("http://udm.invalid/1", body)

    async def revoke(self, client, ue):
        self.refusing.add(supi(ue))
        watched = self.callbacks[supi(ue)]
        changes = [{"op": "REPLACE", "path": "/userConsentPerPurposeList"}]
        items = [{"resourceId": watched["monitoredResourceUris"][0], "changes": changes}]
        (await client.post(watched["callbackReference"], {"notifyItems": items})).checked()


@pytest.fixture
def udm():
    return Udm()


async def start(network, client, udm, required=False):
    consent = {"udm": await network.serve(*udm.routes()), "required": required}
    nwdaf = await Analytics.start(network, client, consent=consent)
    await nwdaf.notify("amf", [location_report(nwdaf.past, ue, 1, ue) for ue in EVERYONE])
    return nwdaf


def shown(answer):
    places = [info["loc"]["nrLocation"] for info in answer["ueMobs"][0]["locInfos"]]
    return {int(place["ncgi"]["nrCellId"], 16) for place in places}


async def about(nwdaf, target=None, **requirements):
    return shown(await nwdaf.ask("UE_MOBILITY", requirements, target))


async def test_gpsis_groups_and_samples(network, client, udm):
    nwdaf, fleet = await start(network, client, udm), {"intGroupIds": [FLEET.upper()]}
    assert await about(nwdaf, {"anyUe": True}) == await about(nwdaf) == set(EVERYONE)
    assert await about(nwdaf, {"gpsis": ["msisdn-49007", "msisdn-12345"]}) == {7}
    assert await about(nwdaf, fleet) == set(range(1, 41))
    mixed = fleet | ues(1, 50) | {"gpsis": ["msisdn-490055"]}
    assert await about(nwdaf, mixed) == {*range(1, 41), 50, 55}
    # A name that no UDM knows stands for no UE, and never for all.
    for unknown in ({"gpsis": ["msisdn-12345"]}, {"intGroupIds": [NOBODY]}):
        assert (await nwdaf.request("UE_MOBILITY", None, unknown)).status == 204
    assert refused_at(await nwdaf.request("UE_MOBILITY", None, fleet | {"anyUe": True})) == "anyUe"

    fifth, half = [await about(nwdaf, sampRatio=ratio) for ratio in (20, 50)]
    assert 6 <= len(fifth) <= 18 < 22 <= len(half) <= 38
    assert fifth < half
    assert await about(nwdaf, fleet, sampRatio=50) == {ue for ue in half if ue <= 40}
    # A UE that is named is not left to chance, also beside a group.
    unsampled = max(set(EVERYONE) - half)
    assert unsampled > 40
    assert await about(nwdaf, ues(unsampled), sampRatio=50) == {unsampled}
    assert unsampled in await about(nwdaf, fleet | ues(unsampled), sampRatio=50)

    spread = {"locGranularity": "TA_LEVEL", "listOfAnaSubsets": ["UE_GEOG_DIST"]}
    answer = await nwdaf.ask("UE_MOBILITY", {"maxSupiNbr": 3}, fleet, **spread)
    (everywhere,) = answer["ueMobs"][0]["locInfos"]
    assert everywhere["geoDistrInfos"][0]["supis"] == [supi(1), supi(2), supi(3)]

    udm.broken = True
    nwdaf.clock.advance(60)
    assert (await nwdaf.request("UE_MOBILITY", None, fleet)).status == 503


async def test_without_a_udm_a_group_cannot_be_answered(nwdaf):
    reply = await nwdaf.request("UE_MOBILITY", None, {"intGroupIds": [FLEET]})
    assert (reply.status, reply.problem["cause"]) == (503, "NF_DISCOVERY_FAILURE")


async def test_free5gcs_udm_has_no_groups_and_the_answer_says_so(network, client):
    captured, asked = exchange(25), []

    async def not_implemented(request):
        asked.append(request.query_string)
        return captured.answer.response()

    udm = await network.serve(("GET", captured.request.path, not_implemented))
    nwdaf = await Analytics.start(network, client, core="free5gc", consent={"udm": udm})
    group = {"intGroupIds": ["00000001-208-93-01"]}
    for reply in (
        await nwdaf.request("UE_MOBILITY", None, group),
        await nwdaf.request("ABNORMAL_BEHAVIOUR", None, group, exptAnaType="MOBILITY"),
        await nwdaf.subscribe(
            await network.consumer(),
            {"event": "UE_MOBILITY", "tgtUe": group},
            notifMethod="PERIODIC",
            repPeriod=60,
        ),
    ):
        assert (reply.status, reply.problem.get("detail")) == (
            503,
            f"{udm} is a UDM that cannot list the members of a group: it answered 501",
        )
    assert set(asked) == {captured.request.query_string}


async def test_consent_is_required_and_its_revocation_ends_a_subscription(network, client, udm):
    udm.refusing = {supi(2), supi(50)}
    nwdaf = await start(network, client, udm, required=True)
    alone, fleet = await network.consumer(), await network.consumer()
    for reply in (
        await nwdaf.request("UE_MOBILITY", None, ues(2)),
        await nwdaf.request("UE_COMM", {"offsetPeriod": 60}, {"gpsis": ["msisdn-49002"]}),
        await nwdaf.subscribe(alone, {"event": "UE_MOBILITY", "tgtUe": ues(2, 50)}),
    ):
        assert (reply.status, reply.problem["cause"]) == (403, "USER_CONSENT_NOT_GRANTED")
    assert await about(nwdaf, ues(1, 2)) == {1}
    assert await about(nwdaf, {"intGroupIds": [FLEET]}) == set(range(1, 41)) - {2}
    assert await about(nwdaf) == set(EVERYONE) - {2, 50}

    replies = [
        await nwdaf.subscribe(
            consumer,
            {"event": "UE_MOBILITY", "tgtUe": target},
            notifMethod="PERIODIC",
            repPeriod=60,
        )
        for consumer, target in ((alone, ues(1)), (fleet, {"intGroupIds": [FLEET]}))
    ]
    await nwdaf.pass_time(60)
    await udm.revoke(client, 1)
    await nwdaf.pass_time(60)
    (first,), (last,) = await alone.expect(2)
    assert shown(first["eventNotifications"][0]) == {1}
    assert last["termCause"] == "USER_CONSENT_REVOKED"
    assert "ueMobs" not in last["eventNotifications"][0]
    before, after = [shown(body[0]["eventNotifications"][0]) for body in await fleet.expect(2)]
    assert (before - after, len(after)) == ({1}, 38)
    statuses = [(await client.delete(reply.headers.get("location"))).status for reply in replies]
    assert statuses == [404, 204]


async def test_without_a_udm_a_gpsi_is_the_ue_that_was_last_reported_with_it(nwdaf):
    number = "msisdn-15550100001"

    def report(time, ue):
        return location_report(time, ue, 1, ue) | {"gpsi": number}

    await nwdaf.notify("amf", [report(nwdaf.past, 1)])
    assert await about(nwdaf, {"gpsis": [number]}) == {1}
    # The number passes to another subscriber. A late report does not give it back.
    await nwdaf.notify("amf", [report(nwdaf.past + 60, 2)])
    await nwdaf.notify("amf", [report(nwdaf.past + 30, 1)])
    assert await about(nwdaf, {"gpsis": [number]}) == {2}
    unknown = await nwdaf.request("UE_MOBILITY", None, {"gpsis": ["msisdn-12345"]})
    assert "no UDM is known" in unknown.problem["detail"]
