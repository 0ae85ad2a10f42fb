"""Restarts of Open5GS's NRF and NFs, as the DCCF's consumers and the AnLF's see them."""

from itertools import groupby

import pytest

from anlf.app import DEFINITION as ANLF
from dccf.app import DEFINITION as DCCF
from sbi_common.events.measurement import LOAD
from sbi_common.protocol.extension import VENDOR
from tests.dccf.polling.free5gc_nfs import context
from tests.support.analytics import Analytics, period
from tests.support.open5gs import MAX_UE, SMF
from tests.support.services import eventually

UE = "imsi-999700000000001"
RESTARTED = "0ea0bbf8-fd26-41f1-a0fc-e377821ce866"


def story(rig):
    return [(e.source, e.type) for e in rig.events if e.supi == UE and "PDU_SES" in e.type]


def registrations(rig):
    told = [(e.body["nfInstanceUri"][-36:], e.type) for e in rig.events if e.kind == "nrf"]
    # After a pause, the present state is told again.
    return [change for change, _ in groupby(t for t in told if t[0] in (SMF, RESTARTED))]


@pytest.mark.parametrize("overlap", [False, True])
async def test_sessions_end_once_when_the_smf_restarts(rig, open5gs, clock, overlap):
    service = await rig.start({"smf", "oam", "nrf"}, nrf=open5gs.url, core="open5gs")
    await rig.polled(service, "smf", times=4)
    profile = open5gs.profiles[SMF]
    if overlap:
        open5gs.profiles[RESTARTED] = profile | {"nfInstanceId": RESTARTED}
    else:
        del open5gs.profiles[SMF]
        clock.advance(600)
    await rig.polled(service, "smf", times=4)
    assert story(rig) == [(SMF, "PDU_SES_EST")]
    assert (await rig.row(service, kind="oam", nfType="SMF"))["state"] == "active"

    open5gs.profiles.pop(SMF, None)
    open5gs.profiles[RESTARTED] = profile | {"nfInstanceId": RESTARTED}
    await eventually(lambda: len(rig.of("PDU_SES_EST")) == 16 and len(registrations(rig)) == 3)
    assert story(rig) == [(SMF, "PDU_SES_EST"), (SMF, "PDU_SES_REL"), (RESTARTED, "PDU_SES_EST")]
    assert registrations(rig)[1:] == [(SMF, "NF_DEREGISTERED"), (RESTARTED, "NF_REGISTERED")]
    await eventually(lambda: rig.values(LOAD, RESTARTED, name=f"smf@{open5gs.host('SMF')}"))
    rows = [row for row in await service.parts.status() if row["nfType"] == "SMF"]
    assert [(row["kind"], row["nfInstanceId"]) for row in rows] == [
        ("oam", RESTARTED),
        ("smf", RESTARTED),
    ]


async def test_an_smf_that_is_neither_listed_nor_answers_has_gone(rig, open5gs, clock):
    # The host's own exporter goes on answering.
    exporter = {"nf_type": "SMF", "url": open5gs.metrics_url("UPF"), "nf_instance_id": SMF}
    exporter["measurements"] = {"VR.VDiskUsageMean": "process_open_fds"}
    polling = {"targets": [exporter]}
    service = await rig.start({"smf", "oam"}, polling, nrf=open5gs.url, core="open5gs")
    await rig.polled(service, "smf")
    del open5gs.profiles[SMF]
    open5gs.pages |= {("SMF", "/pdu-info"): None, ("SMF", "/metrics"): None}
    await eventually(lambda: rig.of("PDU_SES_REL") or clock.advance(10))
    assert (len(rig.of("PDU_SES_REL")), await service.parts.snapshot("smf")) == (8, [])


async def started(network, client, nrf, core, max_ue):
    common = {"nrf": nrf, "core": core}
    polling = {"interval": 0.2, "max_ue": max_ue}
    dccf = await network.start(DCCF, delivery="direct", polling=polling, **common)
    peers = {"dccf": dccf.api_root}
    anlf = await network.start(ANLF, peers=peers, collect=["NF_LOAD"], **common)
    return dccf, Analytics(network, client, anlf, None)


async def loads(nwdaf, start, nf_type):
    when = period(start, nwdaf.clock.now()) | {VENDOR: {}}
    answer = await nwdaf.ask("NF_LOAD", when, nfTypes=[nf_type])
    names = answer[VENDOR]["names"]
    return [
        (info["nfInstanceId"], names[info["nfInstanceId"]], info.get("nfLoadLevelpeak"))
        for info in answer["nfLoadLevelInfos"]
    ]


async def test_nf_load_has_one_smf_though_it_restarted_while_we_were_down(network, client, open5gs):
    start, name = network.clock.now(), f"smf@{open5gs.host('SMF')}"
    dccf, nwdaf = await started(network, client, open5gs.url, "open5gs", MAX_UE)

    async def shows(id, since, peak):
        answer = await nwdaf.ask("NF_LOAD", period(since, network.clock.now()), nfTypes=["SMF"])
        known = all("nfStatus" in info for info in answer["nfLoadLevelInfos"])
        return known and await loads(nwdaf, since, "SMF") == [(id, name, peak)]

    await eventually(lambda: shows(SMF, start, 12))
    await network.stop(nwdaf.anlf)
    await network.stop(dccf)
    open5gs.profiles[RESTARTED] = open5gs.profiles.pop(SMF) | {"nfInstanceId": RESTARTED}
    open5gs.release_three_sessions()
    network.clock.advance(30)

    restart = network.clock.now() - 10
    _, nwdaf = await started(network, client, open5gs.url, "open5gs", MAX_UE)
    # 8 and then 5 sessions of 64.
    await eventually(lambda: shows(RESTARTED, restart, 7))
    assert await shows(RESTARTED, start, 12)


async def test_nf_load_has_one_free5gc_amf_through_a_crash(network, client, free5gc):
    start, first = network.clock.now(), free5gc.start_amf()
    free5gc.contexts = [context(number) for number in range(4)]
    _, nwdaf = await started(network, client, free5gc.nrf.url, "free5gc", 10)

    async def shows(id, peak):
        return await loads(nwdaf, start, "AMF") == [(id, "amf@127.0.0.1", peak)]

    await eventually(lambda: shows(first, 40))
    second = free5gc.start_amf()
    await eventually(lambda: shows(second, 40))
    free5gc.contexts = [context(number) for number in range(6)]
    await eventually(lambda: shows(second, 60))
