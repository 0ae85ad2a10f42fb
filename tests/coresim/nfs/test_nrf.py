import signal
import sys
from asyncio import create_subprocess_exec
from asyncio.subprocess import PIPE
from contextlib import suppress

from coresim.world.network import named
from sbi_common.clients.nrf import Nrf, api_root_of
from sbi_common.http.client import Unreachable
from sbi_common.registration.profile import nf_profile
from tests.support.ports import free_port
from tests.support.services import eventually

ID = "24fafc26-7bab-4085-acb7-ee1cc5b17893"
BEAT = [{"op": "replace", "path": "/nfStatus", "value": "REGISTERED"}]


async def subscribe(core, client, consumer, **terms):
    body = {"nfStatusNotificationUri": consumer.url} | terms
    return await client.post(f"{core.url}/nnrf-nfm/v1/subscriptions", body)


async def test_an_nf_registers_misses_a_heartbeat_returns_and_leaves(core, client, consumer, clock):
    await subscribe(core, client, consumer, subscrCond={"nfType": "NWDAF"})
    nrf = Nrf(core.url, "standard", "DCCF", client, clock)
    url = f"{nrf.instances}/{ID}"
    assert (await client.patch(url, BEAT)).status == 404
    profile = await nf_profile(ID, "NWDAF", consumer.url, []) | {"allowedNfTypes": ["DCCF"]}
    assert [(await client.put(url, profile)).status for _ in "12"] == [201, 200]
    assert [found["nfInstanceId"] for found in await nrf.search("NWDAF")] == [ID]
    assert await Nrf(core.url, "standard", "AMF", client, clock).search("NWDAF") == []

    clock.time += 21
    await core.tick()
    assert await nrf.search("NWDAF") == []
    assert (await client.patch(url, BEAT)).status == (await client.delete(url)).status == 204
    registered, suspended, resumed, left = await consumer.expect(4)
    assert (registered["event"], left["event"]) == ("NF_REGISTERED", "NF_DEREGISTERED")
    assert [suspended["profileChanges"], resumed["profileChanges"]] == [
        [{"op": "REPLACE", "path": "/nfStatus", "newValue": to}]
        for to in ("SUSPENDED", "REGISTERED")
    ]


async def test_load_changes_are_notified_and_agree_with_the_metrics(core, client, consumer, clock):
    amf = named("amf-1").id
    reply = await subscribe(core, client, consumer, subscrCond={"nfInstanceId": amf.upper()})
    clock.time -= 4 * 3600
    (changed,) = await consumer.expect(1)
    changes = {change["path"]: change["newValue"] for change in changed["profileChanges"]}
    assert changes.keys() == {"/load", "/loadTimeStamp"}
    page = (await client.get(f"{core.url}/metrics/amf-1")).body.decode()
    assert round(100 * float(page.split("\nnf_load_ratio ")[1].split()[0])) == changes["/load"]

    location = reply.headers.get("location")
    renewal = [{"op": "replace", "path": "/validityTime", "value": "2099-01-01T00:00:00Z"}]
    assert (await client.patch(location, renewal)).json()["validityTime"] == "2026-03-03T03:30:00Z"
    await core.restart("nrf")
    assert (await client.delete(location)).status == 404


async def test_discovery_by_slice_set_and_service(core, client, clock):
    async def found(nf_type, **query):
        query = {name.replace("_", "-"): value for name, value in query.items()}
        query |= {"target-nf-type": nf_type, "requester-nf-type": "NWDAF"}
        result = (await client.get(f"{core.url}/nnrf-disc/v1/nf-instances", query)).json()
        return [profile["nfInstanceName"] for profile in result["nfInstances"]]

    assert await found("SMF", snssais=[{"sst": 1, "sd": "00007B"}]) == ["smf-2"]
    assert await found("AMF", target_nf_set_id=named("amf-1").set_id) == ["amf-1", "amf-2"]
    assert await found("AMF", service_names="nsmf-pdusession") == []
    assert await found("AMF", limit=1, dnn="internet") == ["amf-1"]
    core.deregister("amf-1")
    assert await found("AMF") == ["amf-2"]
    assert len(await Nrf(core.url, "standard", "DCCF", client, clock).profiles()) == 10
    assert (await client.get(f"{core.url}/nnrf-disc/v1/nf-instances")).status == 400


async def test_the_command_serves_and_stops_and_says_when_its_port_is_taken(client, clock):
    port = free_port(3)
    command = [sys.executable, "-m", "coresim", "--port", str(port), "--seed", "2"]
    process = await create_subprocess_exec(*command)
    try:

        async def amfs():
            with suppress(Unreachable):
                return await Nrf(
                    f"http://127.0.0.1:{port}", "standard", "DCCF", client, clock
                ).search("AMF")

        roots = [api_root_of(amf, "namf-evts") for amf in await eventually(amfs)]
        assert roots == [f"http://127.0.0.1:{port + n}" for n in (0, 1)]
        second = await create_subprocess_exec(*command, stderr=PIPE)
        assert (await second.communicate())[1].startswith(b"coresim cannot serve")
    finally:
        process.send_signal(signal.SIGTERM)
        assert await process.wait() == 0
