"""Lists of UEs and sessions become AMF and SMF events.

The sessions are captured. No capture has a UE or a gNB, so those follow the cores' sources.
"""

import json

from tests.support.conformance import assert_conforms
from tests.support.open5gs import SMF, captured
from tests.support.services import eventually

UE = "imsi-999700000000001"
RESTARTED = "0ea0bbf8-fd26-41f1-a0fc-e377821ce866"
PLMN = {"mcc": "999", "mnc": "70"}


def listing(items, **pager):
    return json.dumps({"items": items, "pager": {"page": 0, "count": len(items)} | pager})


def conform(events):
    for event in events:
        if event.kind == "amf":
            assert_conforms("TS29518_Namf_EventExposure", "AmfEventNotification", event.body)
        else:
            assert_conforms(
                "TS29508_Nsmf_EventExposure", "NsmfEventExposureNotification", event.body
            )


async def test_open5gs_sessions_begin_and_end_once(rig, open5gs):
    service = await rig.start({"smf"}, nrf=open5gs.url, core="open5gs")
    opened = await eventually(lambda: rig.of("PDU_SES_EST"))
    assert [e.report["snssai"] for e in opened] == [{"sst": 1}] * 5 + [
        {"sst": 1, "sd": "00007b"}
    ] * 3
    assert (opened[0].source, opened[0].supi) == (SMF, UE)
    assert (opened[0].report["ipv4Addr"], opened[0].report["dnn"]) == ("10.45.0.2", "internet")
    assert len(rig.of("QFI_ALLOC", qfi=1, **{"5qi": 9})) == 8

    # What it prints when it is out of memory is not an empty list.
    open5gs.pages["SMF", "/pdu-info"] = "{}"
    await rig.row(service, kind="smf", state="failing")
    open5gs.pages["SMF", "/pdu-info"] = listing(captured(118).json()["items"][3:])
    ended = await eventually(lambda: rig.of("PDU_SES_REL"))
    assert sorted(e.supi for e in ended) == [e.supi for e in opened[:3]]
    present = [e.id for e in await service.parts.snapshot("smf") if e.type == "PDU_SES_EST"]
    assert sorted(present) == sorted(e.id for e in opened[3:])

    conform(rig.events)


async def test_a_list_too_long_for_one_answer_is_paged_and_forgotten_when_unwanted(rig, open5gs):
    first = captured(118).json()["items"][0]
    items = [first | {"supi": f"imsi-99970{number:010}"} for number in range(250)]
    lte = {"supi": "999700000000999", "pdu": [{"ebi": 5, "apn": "internet", "ipv4": "10.0.0.1"}]}
    open5gs.pages["SMF", "/pdu-info"] = listing([*items, lte], truncated=True)
    service = await rig.start({"smf"}, {"interval": 5}, nrf=open5gs.url, core="open5gs")
    await eventually(lambda: len(rig.of("PDU_SES_EST")) == 250)
    rig.wanted = set()

    async def forgotten():
        return await service.parts.snapshot("smf") == await service.parts.status() == []

    await eventually(forgotten)
    assert rig.of("PDU_SES_REL") == []


async def test_open5gs_ues_register_move_and_leave(rig, open5gs):
    def show(cell, **changes):
        place = {"nr_tai": {"plmn": "99970", "tac": 26}, "nr_cgi": {"plmn": "99970", "nci": cell}}
        ue = {"supi": UE, "cm_state": "connected", "mm_state": "registered", "location": place}
        open5gs.pages["AMF", "/ue-info"] = listing([ue | changes, {"suci": "suci-0"}])

    area = {"tac": "00001a", "bplmns": [{"plmn": "99970", "snssai": [{"sst": 1, "sd": "ffffff"}]}]}
    gnb = {"ng": {"setup_success": True}, "supported_ta_list": [area]}
    open5gs.pages["AMF", "/gnb-info"] = listing([gnb, gnb])
    show(0x190001)
    await rig.start({"amf"}, nrf=open5gs.url, core="open5gs")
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
