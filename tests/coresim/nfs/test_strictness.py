"""The simulated NFs refuse and withhold what the specifications let them."""

from itertools import pairwise

import pytest

from coresim.world.ues import UES
from tests.coresim.nfs.test_exposure import VAN, events, run, subscribe
from tests.support.services import eventually

ONE = {"supi": VAN.supi, "anyUE": None}
EVERY_MINUTE = {"options": {"trigger": "PERIODIC", "repPeriod": 60}}
TRANSACTIONS = {"type": "UE_MM_TRANSACTION_REPORT"}
BY_SLICE = TRANSACTIONS | {"snssaiFilter": [{"sst": 1}]}
USAGE = {"type": "USER_DATA_USAGE_MEASURES"}
NAMES = USAGE | {"measurementTypes": ["VOLUME_MEASUREMENT", "APPLICATION_RELATED_INFO"]}
ELSEWHERE = next(ue for ue in UES if ue.amf != VAN.amf)
AMF = VAN.amf.name

ANSWERS = [
    (AMF, {"eventList": [{"type": "CONNECTIVITY_STATE_REPORT"}]}, 400),
    (AMF, {"eventList": [{"type": "CONNECTIVITY_STATE_REPORT"}]} | ONE, 201),
    (AMF, {"eventList": [{"type": "UES_IN_AREA_REPORT"}]} | ONE, 400),
    (AMF, {"eventList": [BY_SLICE]} | EVERY_MINUTE, 400),
    (AMF, {"eventList": [BY_SLICE]} | ONE, 400),
    (AMF, {"eventList": [TRANSACTIONS]} | ONE | EVERY_MINUTE, 400),
    (AMF, {"eventList": [BY_SLICE]} | ONE | EVERY_MINUTE, 201),
    (AMF, {"anyUE": None}, 400),
    (AMF, {"supi": ELSEWHERE.supi, "anyUE": None}, 403),
    ("smf-1", {"features": None}, 400),
    ("smf-1", {"features": "4"}, 201),
    ("smf-1", {"features": "4", "eventSubs": [{"event": "WLAN_INFO"}]}, 400),
    ("smf-1", {"eventSubs": [{"event": "QOS_MON"}]}, 403),
    ("smf-1", {"eventSubs": [{"event": "QOS_MON"}], "defQosSupp": True}, 201),
    ("upf-1", {"eventList": [{"type": "QOS_MONITORING"}]}, 501),
    ("upf-1", {"eventList": [USAGE]}, 400),
    ("upf-1", {"eventList": [NAMES]}, 400),
    ("upf-1", {"eventList": [NAMES | {"appIds": ["video"]}]}, 201),
    ("upf-1", {"anyUe": None, "supi": VAN.supi}, 403),
    ("af-1", {"features": None}, 400),
    ("nef-1", {"features": None}, 400),
]


async def test_what_a_clause_does_not_allow_is_refused(core, client, consumer):
    answers = [await subscribe(core, client, consumer, nf, **asked) for nf, asked, _ in ANSWERS]
    assert [reply.status for reply in answers] == [status for _, _, status in ANSWERS]


async def test_an_smf_gives_only_what_was_negotiated(core, client, consumer, clock):
    both = [{"event": "PDU_SES_EST"}, {"event": "PDU_SES_REL"}]
    answer = (await subscribe(core, client, consumer, "smf-1", features="2", eventSubs=both)).json()
    assert (answer["supportedFeatures"], answer["eventSubs"]) == ("0", both[1:])
    await run(core, clock, 300)
    await consumer.expect(1)
    reports = [event.report for event in events("smf", consumer)]
    assert {name for report in reports for name in report} == {
        "event", "timeStamp", "supi", "gpsi", "pduSeId",
    }  # fmt: skip


@pytest.mark.parametrize(("features", "in_answer"), [("4", False), ("404", True)])
async def test_an_smf_answers_with_its_state_only_under_erir(
    core, client, consumer, features, in_answer
):
    reply = await subscribe(core, client, consumer, "smf-1", features=features, ImmeRep=True)
    assert ("eventNotifs" in reply.json()) == in_answer
    if not in_answer:
        await consumer.expect(1)


async def test_an_amf_by_default_reports_once_and_by_tracking_area(core, client, consumer, clock):
    await subscribe(core, client, consumer, AMF, options=None, **ONE)
    await consumer.expect(1)
    assert core.subscriptions(AMF) == []

    start = clock.time
    await subscribe(core, client, consumer, AMF, **ONE)
    await run(core, clock, 3600)
    cells = [core.world.cell(VAN, start + time) for time in range(0, 3601, 5)]
    moves = [(old, new) for old, new in pairwise(cells) if old != new]
    areas = [cells[0].tai] * 2 + [new.tai for old, new in moves if old.tai != new.tai]
    assert 2 < len(areas) < 2 + len(moves)
    await eventually(lambda: len(consumer.received) >= len(areas))
    places = [event.report["location"]["nrLocation"] for event in events("amf", consumer)]
    assert [(place["tai"], place["ignoreNcgi"]) for place in places] == [(a, True) for a in areas]
