"""Positions from a simulated GMLC, UE by UE, through a real DCCF."""

from adrf.app import DEFINITION as ADRF
from coresim.core import running
from sbi_common.events.kinds import GMLC
from sbi_common.events.sharing import attributed, ue_of
from sbi_common.http.messages import created, no_content
from tests.dccf.sources.test_sources import registered
from tests.support.analytics import Analytics, events_in, location_report, supi, tai
from tests.support.dccf import Rig
from tests.support.ports import free_port
from tests.support.services import eventually


async def test_only_the_target_is_located_and_only_while_it_is_wanted(
    network, client, clock, consumer, monday_morning
):
    core = await network.stack.enter_async_context(running(free_port(3), 3, clock=clock))
    peers = {"adrf": (await network.start(ADRF)).api_root}
    rig = await Rig(network, client).start(peers=peers, nrf=core.url)
    peers["dccf"] = rig.dccf.api_root
    nwdaf = await Analytics.start(network, client, peers=peers)
    supis = sorted(ue.supi for ue in registered(core, clock)[:2])
    reply = await nwdaf.subscribe(
        consumer, {"event": "RELATIVE_PROXIMITY", "tgtUe": {"supis": supis}}
    )
    await eventually(lambda: len(core.subscriptions("gmlc-1")) == 2)

    async def reported():
        await nwdaf.pass_time(5)
        return events_in(consumer)

    await eventually(reported)
    assert events_in(consumer)[0]["relProxInfos"][0]["supis"] == supis
    await client.delete(reply.headers["location"])
    await eventually(lambda: not core.subscriptions("gmlc-1"))


async def test_a_request_has_some_of_the_ues_in_its_area_located_for_a_while(network, client):
    path, located = "/ndccf-datamanagement/v1/data-subscriptions", {}

    async def subscribe(request):
        body = request.parsed()
        if asked := body["dataSub"].get("gmlcDataSub"):
            located[body["dataNotifCorrId"]] = asked["supi"]
        return created(f"{path}/{body['dataNotifCorrId']}", body)

    async def unsubscribe(request):
        located.pop(request.params["id"], None)
        return no_content()

    dccf = await network.serve(("POST", path, subscribe), ("DELETE", path + "/{id}", unsubscribe))
    nwdaf = await Analytics.start(network, client, peers={"dccf": dccf}, located_ues=2, linger=60)
    now = nwdaf.clock.now()
    await nwdaf.notify("amf", [location_report(now - 9, ue, 1 + (ue > 1), 1) for ue in range(1, 5)])
    await nwdaf.request("LOC_ACCURACY", networkArea={"tais": [tai(2)]})
    await eventually(lambda: sorted(located.values()) == [supi(2), supi(3)])
    nwdaf.clock.advance(61)
    await eventually(lambda: not located)


def test_a_fix_that_names_no_ue_is_of_the_one_asked_for():
    assert attributed(GMLC, {}, ue_of(GMLC, {"supi": supi(1)})) == {"supi": supi(1)}
