"""What the AnLF asks of the strict simulated core, through a real DCCF, is what it is given."""

import itertools
import json

import pytest

from adrf.app import DEFINITION as ADRF
from anlf.ingest.presence import Presence
from anlf.storage.demands import extend_demands
from anlf.storage.gpsis import GpsiStore
from anlf.storage.observations import ObservationStore
from anlf.storage.retention import forget_before
from coresim.core import running
from coresim.world.ues import METERS, UES
from nwdaf_analytics.inputs.input import Scope, amf, upf
from nwdaf_analytics.inputs.transactions import TRANSACTIONS
from nwdaf_analytics.inputs.ue import REGISTRATION_STATE, SESSIONS_OPENED
from sbi_common.events.event import from_reports, pack_data
from sbi_common.events.interest import Interest
from sbi_common.events.states import SourceReport
from sbi_common.http.messages import created
from tests.anlf.exposure.test_data_management import Exposure
from tests.support.analytics import (
    DAY,
    HOUR,
    Analytics,
    amf_report,
    iso,
    location_report,
    nf,
    period,
    smf_report,
    supi,
)
from tests.support.dccf import LOCATION, STATE, Amf, Rig
from tests.support.ports import free_port
from tests.support.services import eventually, status_of

METER = next(ue for ue in UES if ue.group is METERS)
REGISTERED = [{"rmState": "REGISTERED", "accessType": "3GPP_ACCESS"}]


@pytest.fixture
async def core(network, clock, monday_morning):
    return await network.stack.enter_async_context(running(free_port(3), 3, clock=clock))


async def attached(network, client, dccf, **settings):
    return await Analytics.up(network, client, dccf=dccf, anlf=settings)


async def observed(nwdaf, input, where="true"):
    async with nwdaf.anlf.database.driver() as driver:
        count = f"select count(*) from observations where input = $1 and {where}"
        return await driver.fetchval(count, input)


async def with_time(nwdaf, check, seconds=11):
    """Until `check` holds, moving the clock on past the services' periods now and then."""
    polls = itertools.count(1)

    async def checked():
        if next(polls) % 12 == 0:
            nwdaf.clock.advance(seconds)
        return await check()

    return await eventually(checked, 60)


async def test_ues_and_applications_are_named_as_they_become_known(network, client, core):
    collect = ["ABNORMAL_BEHAVIOUR", "PFD_DETERMINATION"]
    sources = [{"kind": "amf", "api_root": core.roots[METER.amf.name]}]
    dccf = {"sources": [*sources, {"kind": "upf", "api_root": core.url}]}
    nwdaf = await attached(network, client, dccf, collect=collect, followed_ues=2)
    first = next(ue for ue in UES if ue.amf == METER.amf)
    second = next(ue for ue in UES if ue.amf == METER.amf and ue is not first)

    async def followed():
        return sorted(
            (held["supi"], event["type"])
            for held in core.subscriptions(METER.amf.name)
            for event in held["eventList"]
            if "supi" in held
        )

    def connectivity(*ues):
        return [(ue.supi, "CONNECTIVITY_STATE_REPORT") for ue in ues]

    await with_time(nwdaf, lambda: gives(followed, connectivity(first, second)))
    target = {"supis": [METER.supi]}
    wakeups = {"event": "ABNORMAL_BEHAVIOUR", "tgtUe": target}
    wakeups["excepRequs"] = [{"excepId": "UNEXPECTED_WAKEUP"}]
    assert (await nwdaf.subscribe(await network.consumer(), wakeups)).status == 201
    # A named UE goes before those that stand for any.
    await with_time(nwdaf, lambda: gives(followed, connectivity(first, METER)))

    async def applications():
        events = (event for held in core.subscriptions("upf-1") for event in held["eventList"])
        return any(event.get("appIds") == ["telemetry"] for event in events)

    await with_time(nwdaf, applications, 31)
    rows = (await status_of(client, nwdaf.dccf))["sources"]
    assert [row for row in rows if row["state"] in ("failing", "unsupported")] == []


async def test_an_event_is_stored_and_analysed_once_on_its_way_through_the_dccf(network, client):
    source = await Amf(network, client).start()
    nwdaf = await attached(network, client, {"sources": [source.setting]}, collect=["UE_MOBILITY"])
    await eventually(lambda: source.held() == [("any", [LOCATION]), ("any", [STATE])])

    async def stored():
        rows = await nwdaf.adrf.database.fetch("select count(*) from events where kind = 'amf'")
        return rows[0][0]

    now = network.clock.now()
    for ago, cell in ((300, 1), (200, 2), (100, 1)):
        await source.send(location_report(now - ago, 1, 1, cell) | {"registrationNumber": ago})
    await eventually(lambda: gives(stored, 3))
    # This AMF lists no UE as present, so a location without a place may follow these.
    placed = "data->>'place' is not null"
    await eventually(lambda: gives(lambda: observed(nwdaf, "locations", placed), 3))
    answer = await nwdaf.ask("UE_MOBILITY", period(now - 300, now - 50), {"supis": [supi(1)]})
    (mobility,) = answer["ueMobs"]
    assert [place["ratio"] for place in mobility["locInfos"]] == [60, 40]


def test_a_core_that_gives_no_transactions_is_not_asked_ue_by_ue():
    scope = Scope(False, [supi(1)], ["1"], ["001-01-000001"])
    assert [list(data_sub) for data_sub in TRANSACTIONS.for_scope(scope)] == [["smfDataSub"]]


class Reporting(Amf):
    """An AMF that gives the state of its `ues` when it is asked, and counts how often it is."""

    def __init__(self, network, client, ues):
        super().__init__(network, client)
        self.ues, self.asked = ues, 0

    def _create(self, request):
        answer, now = super()._create(request), self._network.clock.now()
        listed = request.parsed()["subscription"]["eventList"]
        types = {event["type"] for event in listed if event.get("immediateFlag")}
        self.asked += STATE in types
        reports = [
            amf_report(STATE, now, ue, rmInfoList=REGISTERED)
            if type == STATE
            else location_report(now, ue, 1, ue)
            for type in types
            for ue in self.ues
        ]
        body = json.loads(answer.body) | ({"reportList": reports} if reports else {})
        return created(body["subscriptionId"], body)


async def located(nwdaf, ue):
    reply = await nwdaf.request("UE_MOBILITY", {"offsetPeriod": -1}, {"supis": [supi(ue)]})
    return reply.status == 200


async def test_the_present_state_is_asked_for_once_and_again_after_a_restart(
    network, client, clock
):
    source = await Reporting(network, client, [1, 2]).start()
    dccf = {"sources": [source.setting]}
    nwdaf = await attached(network, client, dccf, collect=["UE_MOBILITY"], staleness=0)
    await with_time(nwdaf, lambda: located(nwdaf, 2))
    await with_time(nwdaf, lambda: observed(nwdaf, "registrations"))

    async def renewal():
        async with nwdaf.anlf.database.driver() as driver:
            return await driver.fetchval("select min(renew_at) from remote_subscriptions")

    for _ in range(2):
        before = await renewal()
        clock.advance(61)
        await eventually(lambda b=before: later_than(b, renewal))
    assert (source.asked, await observed(nwdaf, "registrations")) == (1, 2)

    # The second UE left, and a third came, while the AMF was down.
    source.restart()
    source.ues = [1, 3]

    async def replaced():
        return [await located(nwdaf, ue) for ue in (1, 2, 3)] == [True, False, True]

    await with_time(nwdaf, replaced, 61)
    assert source.asked == 2


async def gives(read, expected):
    return await read() == expected


async def test_the_adrf_and_data_exposure_ask_for_the_present_state_once(network, client, clock):
    source = await Reporting(network, client, [1]).start()
    rig = await Rig(network, client).start("direct", sources=[source.setting])
    peers, collect = {"dccf": rig.dccf.api_root}, [{"data_sub": REGISTRATION_STATE}]
    adrf = await network.start(ADRF, peers=peers, collect=collect, collect_defaults=False)
    exposure = await Exposure.start(network, client, rig.dccf.api_root)
    await exposure.subscribe(dataSub=REGISTRATION_STATE)
    await eventually(lambda: clock.advance(0.3) or source.asked == 2)

    async def due():
        async with adrf.database.driver() as driver:
            renewal = await driver.fetchval("select min(renew_at) from remote_subscriptions")
        async with exposure.anlf.database.driver() as driver:
            check = await driver.fetchval("select min(due) from subscriptions")
        return renewal and min(renewal.timestamp(), check.timestamp() - 3500)

    await eventually(lambda: later_than(clock.now() + 20, due))
    clock.advance(3600)
    await eventually(lambda: later_than(clock.now() + 20, due))
    assert source.asked == 2


async def later_than(time, read):
    return (value := await read()) is not None and value > time


async def test_a_resting_ue_outlasts_the_look_back_and_the_retention(nwdaf, clock):
    start, database = clock.now(), nwdaf.anlf.database
    gpsis = {ue: f"msisdn-1555010000{ue}" for ue in (1, 2)}
    for ue, gpsi in gpsis.items():
        await nwdaf.notify("amf", [location_report(start, ue, 1, 1) | {"gpsi": gpsi}], source=ue)
    await extend_demands(database, [f"known-ue {supi(2)}"], start + DAY)
    opened = [smf_report("PDU_SES_EST", start, 1, pduSeId=n, snssai={"sst": 1}) for n in (1, 2)]
    await nwdaf.notify("smf", opened, source=3)
    presence = Presence(database, ObservationStore(database), 30 * DAY)
    still_open = from_reports("smf", opened[:1], nf(3), start)
    await presence.end_absent(
        SESSIONS_OPENED, SourceReport({}, [nf(3)], start + 1, False), still_open
    )
    # We no longer hear the second AMF.
    heard = {
        Interest.of_data(data_sub).key: SourceReport({nf(number): "tag"}, [], start, False)
        for data_sub, number in ((REGISTRATION_STATE, 1), (SESSIONS_OPENED, 3))
    }
    for days in range(5, 41, 5):
        await presence.confirm(heard, start + days * DAY)
    clock.advance(41 * DAY)
    await forget_before(database, clock.now() - 30 * DAY)
    assert [await located(nwdaf, ue) for ue in (1, 2)] == [True, False]
    assert await GpsiStore(database).supis(gpsis.values()) == {gpsis[1]: supi(1)}
    assert not await database.fetch("select from demands where input like 'known-ue %'")
    assert (
        await observed(nwdaf, "sessions")
        == await observed(nwdaf, "sessions", "data->>'session' = '1'")
        == 1
    )


async def test_a_configured_nsacf_is_used_without_an_nrf(network, client, core):
    dccf = {"sources": [{"kind": "nsacf", "api_root": core.url}]}
    nwdaf = await attached(network, client, dccf, collect=["SLICE_LOAD_LEVEL"], slices=["1"])

    async def level(**filter):
        reply = await nwdaf.request("LOAD_LEVEL_INFORMATION", **filter)
        return reply.status == 200 and reply.json()["sliceLoadLevelInfos"]

    (listed,) = await with_time(nwdaf, lambda: level(anySlice=True))
    assert listed["snssais"] == [{"sst": 1}]
    # One that only a question names.
    (named,) = await with_time(nwdaf, lambda: level(snssais=[METER.slice.to_wire()]))
    assert 0 < named["loadLevelInformation"] <= 100


async def test_what_was_stored_under_the_former_subscriptions_is_found(network, client):
    adrf, then = await network.start(ADRF), network.clock.now() - HOUR
    session = {"ueIpv4Addr": "10.0.0.1", "supi": supi(1), "timeStamp": iso(then)}
    names = {"domainInfoList": [{"domainName": "video.example"}]}
    flow = {"volumeMeasurement": {"dlVolume": "5 B"}, "applicationRelatedInformation": names}
    usage = {"eventType": "USER_DATA_USAGE_MEASURES", "userDataUsageMeasurements": [flow]}
    delay = {"eventType": "QOS_MONITORING", "qosMonitoringMeasurement": {"dlPacketDelay": 9}}
    both = ["VOLUME_MEASUREMENT", "APPLICATION_RELATED_INFO"]
    connected = [{"cmState": "CONNECTED", "accessType": "3GPP_ACCESS"}]
    former = {
        "locations": (amf("LOCATION_REPORT"), location_report(then, 1, 1, 1)),
        "wakeups": (
            amf("CONNECTIVITY_STATE_REPORT"),
            amf_report("CONNECTIVITY_STATE_REPORT", then, 1, cmInfoList=connected),
        ),
        "usage": (upf(usage["eventType"], 60, measurementTypes=both), session | usage),
        "qos-monitoring": (upf("QOS_MONITORING", 60), session | delay),
    }
    for data_sub, report in former.values():
        events = from_reports(next(iter(data_sub))[:3], [report], nf(1), then)
        record = {"dataSub": [data_sub], "dataNotif": pack_data(events, metadata=True)}
        url = f"{adrf.api_root}/nadrf-datamanagement/v1/data-store-records"
        assert (await client.post(url, record)).status == 201
    collect = ["ABNORMAL_BEHAVIOUR", "RED_TRANS_EXP", "PFD_DETERMINATION"]
    nwdaf = await Analytics.start(network, client, peers={"adrf": adrf.api_root}, collect=collect)
    for input in former:
        assert await eventually(lambda name=input: observed(nwdaf, name)) == 1
    assert await observed(nwdaf, "usage", "data->'domains'->>0 = 'video.example'") == 1
    assert await observed(nwdaf, "application-info") == 0


async def test_a_flow_has_the_names_that_were_reported_apart_from_its_volumes(nwdaf):
    about = {"eventType": "USER_DATA_USAGE_MEASURES", "ueIpv4Addr": "10.0.0.1", "dnn": "internet"}
    about |= {"startTime": iso(nwdaf.past), "timeStamp": iso(nwdaf.past + 60)}

    def flow(port, **measured):
        rule = {"flowDescription": f"permit out 6 from 198.51.100.1 443 to 10.0.0.1 {port}"}
        return about | {"userDataUsageMeasurements": [{"flowInfo": rule} | measured]}

    names = {"domainInfoList": [{"domainName": "video.example"}]}
    await nwdaf.notify(
        "upf",
        [
            flow(1, volumeMeasurement={"dlVolume": "700 B"}),
            flow(2, volumeMeasurement={"dlVolume": "30 B"}),
            flow(1, applicationRelatedInformation=names),
        ],
    )
    filter = {"pduSesTrafReqs": [{"domainDescs": ["video.example"]}], "dnns": ["internet"]}
    answer = await nwdaf.ask("PDU_SESSION_TRAFFIC", period(nwdaf.past, nwdaf.past + HOUR), **filter)
    (result,) = answer["pduSesTrafInfos"]
    volumes = [result[name][0]["dlVol"] for name in ("tdMatchTrafs", "tdUnmatchTrafs")]
    assert volumes == [700, 30]
