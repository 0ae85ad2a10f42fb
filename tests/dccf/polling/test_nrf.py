"""The NRF's profiles become notifications, and none is lost."""

import asyncio
from contextlib import suppress

import pytest

from coresim.core import running
from coresim.demo import dccf_settings
from coresim.world.load import usage
from coresim.world.network import MEASURED
from sbi_common.events.measurement import CPU, LOAD, MEMORY, STORAGE
from sbi_common.protocol.codec import encode
from tests.support.conformance import assert_conforms
from tests.support.open5gs import AMF, SMF
from tests.support.ports import free_port
from tests.support.services import eventually


def about(events, id):
    return [event for event in events if event.body["nfInstanceUri"].endswith(id)]


def story(events, id):
    return [event.type for event in about(events, id)]


async def test_differences_become_notifications_without_the_constant_load(rig, open5gs):
    await rig.start({"nrf"}, nrf=open5gs.url, core="open5gs")
    await eventually(lambda: about(rig.events, SMF))
    open5gs.profiles[SMF]["nfStatus"] = "SUSPENDED"
    del open5gs.profiles[AMF]
    await eventually(lambda: len(about(rig.events, SMF)) == len(about(rig.events, AMF)) == 2)

    assert story(rig.events, SMF) == ["NF_REGISTERED", "NF_PROFILE_CHANGED"]
    assert story(rig.events, AMF) == ["NF_REGISTERED", "NF_DEREGISTERED"]
    assert about(rig.events, SMF)[1].body["nfProfile"]["nfStatus"] == "SUSPENDED"
    for event in rig.events:
        assert_conforms("TS29510_Nnrf_NFManagement", "NotificationData", event.body)
        assert b'"load"' not in encode(event.body)


async def test_an_nf_that_left_while_we_were_down_is_reported_to_old_and_new(rig, open5gs):
    settings = {"nrf": open5gs.url, "core": "open5gs"}
    service = await rig.start({"nrf"}, **settings)
    await eventually(lambda: about(rig.events, AMF))
    await rig.network.stop(service)
    del open5gs.profiles[AMF]

    service = await rig.start({"nrf"}, **settings)
    await eventually(lambda: "NF_DEREGISTERED" in story(rig.events, AMF))
    present = await eventually(lambda: service.parts.snapshot("nrf"))
    assert (story(present, AMF), story(present, SMF)) == (["NF_DEREGISTERED"], ["NF_REGISTERED"])


async def test_an_nf_that_came_and_went_while_the_bus_was_down_is_not_lost(rig, open5gs):
    settings = {"nrf": open5gs.url, "core": "open5gs"}
    rig.bus_is_up = False
    first = await rig.start({"nrf"}, **settings)
    second = await rig.start({"nrf"}, **settings)
    await eventually(lambda: rig.refusals)
    del open5gs.profiles[AMF]

    async def seen_to_leave():
        return story(await second.parts.snapshot("nrf"), AMF) == ["NF_DEREGISTERED"]

    await eventually(seen_to_leave)
    await rig.network.stop(first)
    rig.bus_is_up = True
    await eventually(lambda: "NF_DEREGISTERED" in story(rig.events, AMF))
    assert story(rig.events, AMF)[0] == "NF_REGISTERED"


async def test_no_polling_outlives_a_service_that_is_slow_to_stop(rig, open5gs):
    publishing = []

    async def publish(events):
        publishing.append(asyncio.current_task())
        # As a driver does that turns a cancellation into an error, and tries again.
        for _ in range(2):
            with suppress(asyncio.CancelledError):
                await asyncio.Event().wait()
        await asyncio.Event().wait()

    rig._publish = publish
    service = await rig.start({"nrf"}, nrf=open5gs.url, core="open5gs")
    await eventually(lambda: publishing)
    await rig.network.stop(service)
    assert publishing[0].done()


async def test_after_a_pause_the_old_profiles_are_not_the_present(rig, open5gs, clock):
    settings = {"nrf": open5gs.url, "core": "open5gs"}
    service = await rig.start({"nrf"}, **settings)
    await eventually(lambda: about(rig.events, SMF))
    await rig.network.stop(service)
    clock.advance(3600)
    service = await rig.start((), **settings)
    assert await service.parts.snapshot("nrf") == []

    rig.events.clear()
    rig.wanted = {"nrf"}
    await eventually(lambda: "NF_REGISTERED" in story(rig.events, SMF))


async def test_only_the_open5gs_profile_shows_nfs_that_do_not_offer_themselves(rig, open5gs):
    await rig.start({"nrf"}, nrf=open5gs.url)
    await eventually(lambda: rig.events)
    assert {e.body["nfProfile"]["nfType"] for e in rig.events} - {"DCCF"} == {"NRF", "SCP"}


async def test_the_simulated_core_is_collected_with_its_own_settings(rig, clock, monday_morning):
    core = await rig.network.stack.enter_async_context(running(free_port(3), 5, clock=clock))
    await rig.start({"nrf", "oam"}, dccf_settings(core.url)["polling"], nrf=core.url)
    for nf in MEASURED:
        await eventually(
            lambda nf=nf: rig.values(LOAD, nf.id) and about(rig.of("NF_REGISTERED"), nf.id)
        )
        truth = usage(5, nf, clock.now())
        seen = [rig.values(name, nf.id, name=nf.name)[-1] for name in (LOAD, CPU, MEMORY, STORAGE)]
        assert seen == pytest.approx(truth, abs=1)
        profile = about(rig.of("NF_REGISTERED"), nf.id)[0].body["nfProfile"]
        assert profile["load"] == pytest.approx(truth.load, abs=1.5)
