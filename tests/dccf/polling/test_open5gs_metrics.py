"""The ready mapping, against what a real Open5GS printed."""

import pytest

from sbi_common.events.measurement import CPU, LOAD, MEMORY, Measurement
from tests.support.open5gs import AMF, MAX_UE, SMF, captured, lab
from tests.support.services import eventually


@pytest.fixture
async def core(network):
    return await network.stack.enter_async_context(lab("02-thirty"))


async def test_the_nrf_address_alone_gives_the_load_of_amf_and_smf(rig, core):
    page = core.pages["AMF", "/metrics"]
    core.pages["AMF", "/metrics"] = page.replace("\nran_ue 30", "\nran_ue 512")
    # An hour between polls: the first comes at once.
    await rig.start({"oam"}, {"interval": 3600}, nrf=core.url, core="open5gs")
    await eventually(lambda: rig.values(LOAD, AMF) and rig.values(LOAD, SMF))
    assert (rig.values(LOAD, AMF), rig.values(LOAD, SMF)) == ([50], [0])
    assert rig.values(MEMORY) == rig.values(CPU) == []


async def test_load_and_slices_are_as_the_real_smf_had_them(rig, open5gs):
    upf = {"url": open5gs.metrics_url("UPF"), "nf_type": "upf", "name": "upf-1"}
    polling = {"max_ue": MAX_UE, "memory_bytes": 23638016 * 4, "targets": [upf]}
    await rig.start({"oam"}, polling, nrf=open5gs.url, core="open5gs")
    await eventually(lambda: rig.values(LOAD, SMF) and rig.values(LOAD, name="upf-1"))
    assert rig.values(LOAD, SMF)[0] == rig.values(LOAD, name="upf-1")[0] == 12
    assert rig.values(MEMORY, SMF)[0] == 25
    assert rig.values("SM.SessionNbrMean", snssai="1", plmn="999-70")[0] == 5
    assert rig.values("SM.SessionNbrMean", snssai="1-00007b")[0] == 3
    assert rig.values("UPF.MeanQosFlows", dnn="internet")[0] == 8

    open5gs.release_three_sessions()
    await eventually(lambda: rig.values(LOAD, SMF)[-1] == 7)
    assert rig.values("SM.SessionNbrMean", snssai="1")[-1] == 2


async def test_a_target_is_polled_at_its_own_interval(rig, core):
    upf = {"url": core.metrics_url("UPF"), "nf_type": "upf", "name": "upf-1", "interval": 3600}
    polling = {"max_ue": MAX_UE, "targets": [upf]}
    service = await rig.start({"oam"}, polling, nrf=core.url, core="open5gs")
    await eventually(lambda: rig.values(LOAD, name="upf-1") and len(rig.values(LOAD, SMF)) > 5)
    assert len(rig.values(LOAD, name="upf-1")) == 1
    rig.network.clock.advance(600)
    await rig.row(service, nfType="UPF", state="active")
    rig.network.clock.advance(3000)
    await eventually(lambda: len(rig.values(LOAD, name="upf-1")) == 2)


async def test_requests_are_counted_once(rig, open5gs):
    name = "SM.PduSessionCreationReq"
    open5gs.pages["SMF", "/metrics"] = captured(105).text
    await rig.start({"oam"}, {"interval": 3600}, nrf=open5gs.url, core="open5gs")
    await eventually(lambda: rig.values(LOAD, SMF))
    open5gs.pages["SMF", "/metrics"] = captured(116).text
    rig.network.clock.advance(3600)
    await eventually(lambda: rig.values(name))
    assert sorted(rig.values(name)) == [3, 5]


async def test_a_failed_scrape_is_a_gap_and_not_a_zero(rig, core):
    service = await rig.start({"oam"}, {"max_ue": MAX_UE}, nrf=core.url, core="open5gs")
    await rig.row(service, nfInstanceId=SMF, state="active")
    page, core.pages["SMF", "/metrics"] = core.pages["SMF", "/metrics"], None
    assert "answered 500" in (await rig.row(service, nfInstanceId=SMF, state="failing"))["error"]
    began, others = rig.network.clock.now(), len(rig.values(LOAD, AMF))
    await eventually(lambda: len(rig.values(LOAD, AMF)) > others + 4)

    core.pages["SMF", "/metrics"] = page
    await eventually(lambda: any(e.source == SMF and e.received > began for e in rig.events))
    # 30 sessions of 64.
    assert set(rig.values(LOAD, SMF)) == {46}
    own = [Measurement.from_event(event) for event in rig.events if event.source == SMF]
    assert not any(m.time <= began < m.time + m.period for m in own)
