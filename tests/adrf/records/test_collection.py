import pytest

from adrf.settings import AdrfSettings
from sbi_common.http.messages import Response, created, ok
from sbi_common.settings import SettingsError
from sbi_common.settings import load as load_settings
from tests.adrf.driver import OAM, amf, at, items, load, numbers
from tests.support.services import eventually
from tests.support.sources import NF, REPORTS, SUBSCRIPTIONS, amf_sub, data_sub

ANALYTICS = {"subscriptionId": "1", "eventNotifications": [REPORTS["nwdaf"]]}
COLLECTIONS = (
    "/ndccf-datamanagement/v1/data-subscriptions",
    "/ndccf-datamanagement/v1/analytics-subscriptions",
    "/nnwdaf-datamanagement/v1/subscriptions",
    "/nnwdaf-eventssubscription/v1/subscriptions",
)


class Target:
    """A DCCF and an NWDAF that only keep their subscriptions."""

    def __init__(self):
        self.held, self.made, self.answer = {}, 0, {}

    async def create(self, request):
        self.made += 1
        self.held[f"{request.path}/{self.made}"] = request.parsed()
        return created(f"{self.root}{request.path}/{self.made}", request.parsed() | self.answer)

    async def replace(self, request):
        return Response(204 if request.path in self.held else 404)

    async def delete(self, request):
        del self.held[request.path]
        return Response(204)

    async def holding(self, count):
        await eventually(lambda: len(self.held) == count)
        return list(self.held.values())


@pytest.fixture
async def target(network):
    target, routes = Target(), []
    for path in COLLECTIONS:
        routes += [("POST", path, target.create), ("PUT", path + "/{id}", target.replace)]
        routes += [("DELETE", path + "/{id}", target.delete)]
    target.root = await network.serve(*routes)
    return target


async def collect(adrf, **body):
    return (await adrf.post("request-storage-sub", {"targetNfId": NF, **body})).json()["transRefId"]


async def stop(adrf, **reference):
    return (await adrf.post("request-storage-sub-removal", reference)).status


def from_dccf(**content):
    return {"dataNotifCorrId": "c", "timeStamp": at(0), **content}


async def test_by_default_nrf_status_and_measurements_are_collected(start, target, client, clock):
    listed = [{"ana_sub": SUBSCRIPTIONS["nwdaf"], "data_set": "loads"}]
    adrf = await start(peers={"dccf": target.root}, collect=listed)
    held = await target.holding(3)
    (analytics,) = [each for each in held if "anaSub" in each]
    data = {
        str(s["dataSub"]["nrfDataSub"].get("reqNotifEvents")): s for s in held if "dataSub" in s
    }
    assert data.keys() == {"None", "['OAM_MEASUREMENTS']"}
    url = data["['OAM_MEASUREMENTS']"]["dataNotifUri"]
    for message in (
        from_dccf(dataNotif={"nrfEventNotifs": [load(1), load(2)]}),
        {"correId": "c", "dataAnaNotif": {"dataNotif": {"nrfEventNotifs": [load(2), load(3)]}}},
    ):
        assert (await client.post(url, message)).status == 204
    message = {"anaNotifCorrId": "c", "timeStamp": at(0), "anaNotifications": [ANALYTICS]}
    await client.post(analytics["anaNotifUri"], message)
    assert await adrf.read(dataSub=OAM) == [load(1), load(2), load(3)]
    assert items(await adrf.get("data-set-id", "loads")) == [ANALYTICS]

    wrong_api = from_dccf(dataNotif={"amfEventNotifs": [amf(1)]})
    for bad in (wrong_api, {}, [], 5, {"correId": "c"}):
        assert (await client.post(url, bad)).status == 400
    assert (await client.post(url + "0", message)).status == 404
    assert await adrf.status("events") == {"nwdaf": 1, "oam": 3}

    async def all_active():
        return all(each["active"] for each in await adrf.status("collection"))

    await eventually(all_active)
    target.held.clear()
    clock.advance(61)
    await eventually(lambda: len(target.held) == 3)


async def test_equal_requests_share_a_subscription_until_the_last_leaves(start, target, client):
    adrf = await start(peers={"dccf": target.root}, collect_defaults=False)
    types = "LOCATION_REPORT", "REACHABILITY_REPORT"
    first = await collect(adrf, dataSub=amf_sub(*types), dataSetTag={"dataSetId": "a"})
    await collect(adrf, dataSub=amf_sub(*types[::-1]), dataSetTag={"dataSetId": "b"})
    (held,) = await target.holding(1)
    await client.post(held["dataNotifUri"], from_dccf(dataNotif={"amfEventNotifs": [amf(1)]}))
    assert [await stop(adrf, transRefId=first) for _ in "12"] == [204, 404]
    await client.post(held["dataNotifUri"], from_dccf(dataNotif={"amfEventNotifs": [amf(2)]}))
    assert await stop(adrf, dataSetId="b") == 204
    await target.holding(0)
    assert target.made == 1
    assert items(await adrf.get("data-set-id", "a")) == [amf(1)]
    assert items(await adrf.get("data-set-id", "b")) == [amf(1), amf(2)]
    assert await adrf.sql("select count(body) from events") == 2


async def test_fetches_immediate_reports_and_termination(start, target, network, client):
    async def fetch(request):
        return ok({"dataNotif": {"nrfEventNotifs": [load(int(id)) for id in request.parsed()]}})

    adrf = await start(peers={"dccf": target.root}, collect_defaults=False)
    target.answer = {"immReport": from_dccf(dataNotif={"nrfEventNotifs": [load(1)]})}
    formatting = {"consTrigNotif": True}
    await collect(adrf, dataSub=OAM, formatInstruct=formatting, dataSetTag={"dataSetId": "a"})
    (held,) = await target.holding(1)
    assert held["formatInstruct"] == formatting
    await adrf.shows("events", {"oam": 1})
    url = await network.serve(("POST", "/fetch", fetch)) + "/fetch"
    instruction = {"fetchUri": url, "fetchCorrIds": ["2", "3"]}
    await client.post(held["dataNotifUri"], {"correId": "c", "fetchInstruction": instruction})
    last = from_dccf(fetchInstruct=instruction | {"fetchCorrIds": ["4"]}, terminationReq=True)
    await client.post(held["dataNotifUri"], last)
    await target.holding(0)
    assert numbers(await adrf.get("data-set-id", "a")) == [1, 2, 3, 4]


async def test_an_nwdaf_is_found_in_the_nrf(start, target, network, client):
    names = "nnwdaf-eventssubscription", "nnwdaf-datamanagement"
    services = [{"serviceName": name, "apiPrefix": target.root} for name in names]
    profile = {"nfInstanceId": NF, "nfStatus": "REGISTERED", "nfServices": services}

    async def search(request):
        found = request.query["target-nf-type"] == "NWDAF"
        return ok({"nfInstances": [profile | {"nfSetIdList": ["set1"]}] if found else []})

    nrf = await network.serve(("GET", "/nnrf-disc/v1/nf-instances", search))
    adrf = await start(nrf=nrf, collect_defaults=False)
    await collect(adrf, anaSub=SUBSCRIPTIONS["nwdaf"])
    await target.holding(1)
    await adrf.post("request-storage-sub", {"targetNfSetId": "set1", "dataSub": data_sub("amf")})
    analytics, data = await target.holding(2)
    assert list(target.held) == [f"{COLLECTIONS[3]}/1", f"{COLLECTIONS[2]}/2"]
    await client.post(analytics["notificationURI"], [ANALYTICS])
    content = {"dataNotification": {"amfEventNotifs": [amf(1)]}}
    await client.post(data["notificURI"], {"notifCorrId": "c", "notifTimestamp": at(0), **content})
    assert await adrf.status("events") == {"amf": 1, "nwdaf": 1}

    summary = {"eventId": {"amfEvent": "LOCATION_REPORT"}, "procInterval": 10}
    for param, body in {
        "/targetNfSetId": {"targetNfSetId": "set2"},
        "/procInstruct": {"targetNfId": NF, "procInstruct": summary},
    }.items():
        reply = await adrf.post("request-storage-sub", body | {"dataSub": data_sub("amf")})
        assert (reply.status, reply.problem["invalidParams"][0]["param"]) == (400, param)


async def test_what_is_collected_together_has_one_alert(start, target, network, client, clock):
    adrf = await start(peers={"dccf": target.root}, collect_defaults=False)
    consumer = await network.consumer()
    clock.advance(3600 - clock.now() % 3600)
    handling = {"lifetime": 86_400, "delNotifUri": consumer.url, "delNotifCorrId": "d"}
    await collect(adrf, dataSub=OAM, storeHandl=handling)
    (held,) = await target.holding(1)
    for n in range(3):
        await client.post(held["dataNotifUri"], from_dccf(dataNotif={"nrfEventNotifs": [load(n)]}))
    clock.advance(86_401)
    (alert,) = await consumer.expect(1)
    assert numbers(await adrf.get("store-trans-id", alert["alertStorTransId"])) == [0, 1, 2]
    clock.advance(3601)
    await adrf.shows("events", {})
    assert consumer.received == [alert]


def test_a_bad_entry_in_the_settings_is_named():
    flags = {"postgres": "postgresql://", "redis": "redis://"}
    flags["collect"] = [{"data_sub": {"nrfDataSub": {}}}]
    with pytest.raises(SettingsError, match=r"adrf\.collect\.0: .*nfStatusNotificationUri"):
        load_settings(AdrfSettings, "adrf", flags=flags, environ={})
