"""An NF that takes a new instance ID when it restarts is one NF, with one history."""

import pytest

from anlf.storage.retention import forget_before
from sbi_common.events.event import from_reports, pack
from sbi_common.events.measurement import LOAD
from sbi_common.protocol.extension import VENDOR
from tests.anlf.accuracy.test_accuracy import stored
from tests.support.analytics import (
    HOUR,
    Analytics,
    amf_report,
    events_in,
    location_report,
    nf,
    nrf_notification,
    period,
    supi,
    tai,
)
from tests.support.services import eventually, status_of


@pytest.fixture
async def nwdaf(network, client):
    return await Analytics.start(network, client, core="open5gs")


def arrives(number, nf_type="AMF", port=7777):
    service = {"serviceInstanceId": "1", "serviceName": "namf-comm", "scheme": "http"}
    service |= {"versions": [{"apiVersionInUri": "v1", "apiFullVersion": "1.0.0"}]}
    service |= {"nfServiceStatus": "REGISTERED", "ipEndPoints": [{"port": port}]}
    return nrf_notification(number, nf_type, nfServices=[service])


def leaves(number):
    return nrf_notification(number, event="NF_DEREGISTERED")


async def tell(nwdaf, time, *reports):
    """As the NRF's reports of that time, which come from the DCCF or later from the ADRF."""
    events = from_reports("nrf", reports, None, time)
    body = {"correId": "c", "dataAnaNotif": pack(events, metadata=True)}
    (await nwdaf.client.post(nwdaf.anlf.parts.data_callback, body)).checked()


def steady(load, start, stop):
    return [(time, {LOAD: load}) for time in range(int(start), int(stop), 300)]


async def loads(nwdaf, when, target=None, figure="nfLoadLevelAverage", **filter):
    infos = (await nwdaf.ask("NF_LOAD", when, target, **filter))["nfLoadLevelInfos"]
    return {info["nfInstanceId"]: info.get(figure) for info in infos}


async def test_the_history_goes_on_under_the_id_that_the_nrf_has_now(nwdaf, client):
    t = nwdaf.past
    await tell(nwdaf, t, arrives(1))
    await nwdaf.measure(1, "AMF", steady(20, t, t + HOUR))
    state = [{"rmState": "REGISTERED", "accessType": "3GPP_ACCESS"}]
    await tell(nwdaf, t + HOUR, leaves(1))
    # Its measurements and events may overtake its profile.
    await nwdaf.measure(2, "AMF", steady(50, t + 2 * HOUR, t + 3 * HOUR))
    registered = amf_report("REGISTRATION_STATE_REPORT", t + 2 * HOUR, 1, rmInfoList=state)
    places = [location_report(t + 2 * HOUR, ue, ue, ue) for ue in (1, 2)]
    await nwdaf.notify("amf", [registered, *places], source=2)
    await tell(nwdaf, t + 2 * HOUR, arrives(2))
    await tell(nwdaf, t + 3 * HOUR, leaves(2), arrives(3))
    await nwdaf.measure(3, "AMF", steady(80, t + 3 * HOUR, t + 4 * HOUR))
    # What a consumer that joins is told changes nothing.
    await tell(nwdaf, t + 3.5 * HOUR, leaves(1), leaves(2), arrives(3))

    whole = period(t, t + 4 * HOUR)
    answer = await nwdaf.ask("NF_LOAD", whole | {VENDOR: {}})
    assert answer["nfLoadLevelInfos"] == [
        {
            "nfType": "AMF",
            "nfInstanceId": nf(3),
            "nfStatus": {"statusRegistered": 75, "statusUnregistered": 25},
            "nfLoadLevelAverage": 50,
            "nfLoadLevelpeak": 80,
        }
    ]
    names = {nf(3): "amf@192.0.2.1"}
    assert answer[VENDOR]["names"] == names
    assert (await status_of(client, nwdaf.anlf))["network"]["names"] == names
    # A consumer gets an ID that it named, and the present one if it named that.
    for named, answered in [([1], 1), ([2], 2), ([3], 3), ([1, 3], 3)]:
        assert await loads(nwdaf, whole, nfInstanceIds=[*map(nf, named)]) == {nf(answered): 50}
    assert await loads(nwdaf, whole, {"supis": [supi(1)]}) == {nf(3): 50}
    third_hour, area = period(t + 2 * HOUR, t + 3 * HOUR), {"tais": [tai(1)]}
    assert await loads(nwdaf, third_hour, None, "nfLoadAvgInAoi", networkArea=area) == {nf(3): 25}

    await forget_before(nwdaf.anlf.database, t + 4 * HOUR)
    assert await loads(nwdaf, period(t, t + 5 * HOUR), nfInstanceIds=[nf(3)]) == {nf(3): 50}


async def test_other_types_ports_and_nfs_that_are_live_at_once_stay_apart(nwdaf):
    t = nwdaf.past
    await tell(nwdaf, t, arrives(1), arrives(2, port=7778), arrives(3, port=7778))
    await tell(nwdaf, t + 60, leaves(1), leaves(2), arrives(4, "SMF"), arrives(5, port=7779))
    await tell(nwdaf, t + 120, arrives(3, port=7778))
    assert (await loads(nwdaf, period(t, t + HOUR))).keys() == {nf(n) for n in range(1, 6)}


async def test_a_standard_cores_new_id_is_a_new_nf(network, client):
    nwdaf = await Analytics.start(network, client)
    await tell(nwdaf, t := nwdaf.past, arrives(1))
    await tell(nwdaf, t + 60, leaves(1), arrives(2))
    assert (await loads(nwdaf, period(t, t + HOUR))).keys() == {nf(1), nf(2)}


async def test_earlier_instances_that_come_from_the_adrf_join_the_present_one(nwdaf):
    t = nwdaf.past
    await tell(nwdaf, t + 3 * HOUR, leaves(1), arrives(2))
    await nwdaf.measure(1, "AMF", steady(20, t, t + HOUR))
    await nwdaf.measure(2, "AMF", steady(40, t + 3 * HOUR, t + 4 * HOUR))
    await tell(nwdaf, t, arrives(1))
    await tell(nwdaf, t + HOUR, leaves(1))
    await tell(nwdaf, t + 2 * HOUR, arrives(2))
    await tell(nwdaf, t + 2.5 * HOUR, leaves(1))
    whole = period(t, t + 4 * HOUR)
    assert await loads(nwdaf, whole) == {nf(2): 30}
    status = {"statusRegistered": 75, "statusUnregistered": 25}
    assert await loads(nwdaf, whole, figure="nfStatus") == {nf(2): status}


async def test_predictions_go_on_after_a_restart_and_while_the_nrf_has_forgotten_it(nwdaf):
    now = nwdaf.clock.now()
    await tell(nwdaf, now - 6 * HOUR, arrives(1))
    await nwdaf.measure(1, "AMF", steady(40, now - 6 * HOUR, now - 600))
    await tell(nwdaf, now - 600, leaves(1), arrives(2))
    ahead = period(now + 2 * HOUR, now + 3 * HOUR)
    assert await loads(nwdaf, ahead) == {nf(2): 40}

    await tell(nwdaf, now - 500, leaves(2))
    assert (await nwdaf.request("NF_LOAD", ahead)).status == 204
    await nwdaf.measure(2, "AMF", [(now - 300, {LOAD: 40})])
    assert await loads(nwdaf, ahead) == {nf(2): 40}
    nwdaf.clock.advance(HOUR)
    assert (await nwdaf.request("NF_LOAD", ahead)).status == 204


@pytest.mark.parametrize("aggregates", [False, True])
async def test_a_load_that_falls_with_a_restart_crosses_its_threshold(
    network, client, consumer, aggregates
):
    aggregation = {"enabled": aggregates}
    nwdaf = await Analytics.start(network, client, core="open5gs", aggregation=aggregation)
    now = nwdaf.clock.now()
    await tell(nwdaf, now - 60, arrives(1))
    await nwdaf.measure(1, "AMF", [(now - 30, {LOAD: 90})])
    event = {"event": "NF_LOAD", "tgtUe": {"anyUe": True}, "matchingDir": "CROSSED"}
    event |= {"nfLoadLvlThds": [{"nfLoadLevel": 50}], "notificationMethod": "THRESHOLD"}
    assert (await nwdaf.subscribe(consumer, event)).status == 201
    await consumer.expect(1)

    await tell(nwdaf, now - 20, leaves(1), arrives(2))
    await nwdaf.measure(2, "AMF", [(now - 10, {LOAD: 0})])
    await eventually(lambda: len(events_in(consumer)) == 2 or nwdaf.clock.advance(1))
    told = [e["nfLoadLevelInfos"][0] for e in events_in(consumer)]
    assert [(i["nfInstanceId"], i["nfLoadLevelAverage"]) for i in told] == [(nf(1), 90), (nf(2), 0)]


async def test_a_prediction_is_scored_against_the_restarted_nf(nwdaf):
    now = nwdaf.clock.now()
    await tell(nwdaf, now - 5 * HOUR, arrives(1))
    await nwdaf.measure(1, "AMF", [(now - 60 * n, {LOAD: 40}) for n in range(1, 200)], 60)
    await nwdaf.ask("NF_LOAD", {"offsetPeriod": 600})
    await stored(nwdaf, "true", 1)

    now = nwdaf.clock.now()
    await tell(nwdaf, now, leaves(1), arrives(2))
    await nwdaf.measure(2, "AMF", [(now + n, {LOAD: 40}) for n in range(0, 700, 50)], 50)
    nwdaf.clock.advance(700)
    assert await loads(nwdaf, period(now, now + 600)) == {nf(2): 40}
    await stored(nwdaf, "correct = 1 and total = 1", 1)
