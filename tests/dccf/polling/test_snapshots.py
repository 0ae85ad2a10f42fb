"""Open5GS's lists of UEs and sessions become AMF and SMF events."""

from collections import Counter

import pytest

from tests.support.conformance import assert_conforms
from tests.support.open5gs import SMF, lab, lab_items, listing
from tests.support.services import eventually

UE = "imsi-999700000000001"
PLMN = {"mcc": "999", "mnc": "70"}


@pytest.fixture
async def core(network):
    return await network.stack.enter_async_context(lab("02-thirty"))


def conform(events):
    for event in events:
        if event.kind == "amf":
            assert_conforms("TS29518_Namf_EventExposure", "AmfEventNotification", event.body)
        else:
            assert_conforms(
                "TS29508_Nsmf_EventExposure", "NsmfEventExposureNotification", event.body
            )


async def test_open5gs_sessions_begin_and_end_once(rig, core):
    service = await rig.start({"smf"}, nrf=core.url, core="open5gs")
    opened = await eventually(lambda: rig.of("PDU_SES_EST"))
    slices = Counter((e.report["dnn"], *e.report["snssai"].values()) for e in opened)
    assert slices == {("internet", 1): 22, ("iot", 2, "000002"): 8}
    (first,) = rig.of("PDU_SES_EST", supi=UE)
    assert (first.source, first.report["ipv4Addr"]) == (SMF, "10.45.0.10")
    assert first.report["gpsi"] == "msisdn-15550100001"
    assert [len(rig.of("QFI_ALLOC", qfi=1, **{"5qi": qi})) for qi in (9, 8)] == [22, 8]

    # What it prints when it is out of memory is not an empty list.
    core.pages["SMF", "/pdu-info"] = "{}"
    await rig.row(service, kind="smf", state="failing")
    core.pages["SMF", "/pdu-info"] = listing(lab_items("02-thirty", "pdu-info")[3:])
    ended = await eventually(lambda: rig.of("PDU_SES_REL"))
    assert sorted(e.supi for e in ended) == sorted(e.supi for e in opened[:3])
    present = [e.id for e in await service.parts.snapshot("smf") if e.type == "PDU_SES_EST"]
    assert sorted(present) == sorted(e.id for e in opened[3:])

    conform(rig.events)


async def test_a_list_too_long_for_one_answer_is_paged_and_forgotten_when_unwanted(rig, core):
    first = lab_items("02-thirty", "pdu-info")[0]
    items = [first | {"supi": f"imsi-99970{number:010}"} for number in range(250)]
    lte = {"supi": "999700000000999", "pdu": [{"ebi": 5, "apn": "internet", "ipv4": "10.0.0.1"}]}
    core.pages["SMF", "/pdu-info"] = listing([*items, lte], truncated=True)
    service = await rig.start({"smf"}, {"interval": 5}, nrf=core.url, core="open5gs")
    await eventually(lambda: len(rig.of("PDU_SES_EST")) == 250)
    rig.wanted = set()

    async def forgotten():
        return await service.parts.snapshot("smf") == await service.parts.status() == []

    await eventually(forgotten)
    assert rig.of("PDU_SES_REL") == []


async def test_open5gs_ues_register_move_and_leave(rig, core):
    def show(cell, **changes):
        place = {"nr_tai": {"plmn": "99970", "tac": 26}, "nr_cgi": {"plmn": "99970", "nci": cell}}
        ue = {"supi": UE, "cm_state": "connected", "mm_state": "registered", "location": place}
        core.pages["AMF", "/ue-info"] = listing([ue | changes, {"suci": "suci-0"}])

    area = {"tac": "00001a", "bplmns": [{"plmn": "99970", "snssai": [{"sst": 1, "sd": "ffffff"}]}]}
    gnb = {"ng": {"setup_success": True}, "supported_ta_list": [area]}
    core.pages["AMF", "/gnb-info"] = listing([gnb, gnb])
    show(0x190001)
    await rig.start({"amf"}, nrf=core.url, core="open5gs")
    await eventually(lambda: rig.events)
    show(0x190002)
    await eventually(lambda: len(rig.of("LOCATION_REPORT")) == 2)
    show(0x190002, mm_state="deregistered", cm_state="idle")
    await eventually(lambda: len(rig.of("REGISTRATION_STATE_REPORT")) == 2)

    tai = {"plmnId": PLMN, "tac": "00001a"}
    assert [e.report["location"]["nrLocation"] for e in rig.of("LOCATION_REPORT")] == [
        {"tai": tai, "ncgi": {"plmnId": PLMN, "nrCellId": cell}}
        for cell in ("000190001", "000190002")
    ]
    states = [e.report["rmInfoList"][0]["rmState"] for e in rig.of("REGISTRATION_STATE_REPORT")]
    states += [e.report["cmInfoList"][0]["cmState"] for e in rig.of("CONNECTIVITY_STATE_REPORT")]
    assert states == ["REGISTERED", "DEREGISTERED", "CONNECTED", "IDLE"]
    (mapping,) = rig.of("SNSSAI_TA_MAPPING_REPORT")
    assert mapping.report["snssaiTaiList"] == [
        {"reportingArea": {"taList": [tai]}, "supportedSnssaiList": [{"sNssai": {"sst": 1}}]}
    ]
    conform(rig.events)
