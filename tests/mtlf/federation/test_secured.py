"""Both kinds of federated learning with mutual TLS and OAuth2, through a simulated core's NRF."""

from dataclasses import replace

import pytest

from adrf.app import DEFINITION as ADRF
from tests.mtlf.federation.test_vertical import QUEUE, STEP, simulated
from tests.netdata.simulated import regular
from tests.security import conftest as security
from tests.security.pki import ALICE, BOB
from tests.support.services import eventually

pytestmark = pytest.mark.soak

pki, core, connect = security.pki, security.core, security.connect


async def test_parties_use_tokens_and_a_part_is_its_owners(site, network, jobs, pki, core, connect):
    secured, client = {"tls": pki.tls, "oauth2": pki.oauth2, "nrf": core.url}, connect()
    loads, queues = zip(*map(simulated, range(4)), strict=True)

    async def party(name, **settings):
        own = site(name)
        own.root, own.client = own.root.replace("http", "https"), client
        definition = replace(ADRF, name=f"adrf_{name}")
        peers = {"mtlf": own.root}
        own.adrf = await network.start(definition, collect_defaults=False, peers=peers, **secured)
        await own.start(**secured, **settings)
        await eventually(lambda: own.adrf.own.ids)
        return own, pki.bearer(own.mtlf.nf_instance_id, "ADRF", "nadrf-datamanagement")

    helper, token = await party("b", vertical={"features": [QUEUE]})
    await helper.hold(map(regular, loads[:2]), headers=token)
    await helper.hold(map(regular, queues[2:]), first=3, name=QUEUE, headers=token)
    server, token = await party(
        "a",
        federation={"events": ["NF_LOAD"], "rounds": 2},
        vertical={"server": True, "horizon": STEP},
    )
    without_data = {
        section: await server.outcome(section) for section in ("federation", "vertical")
    }
    assert [each["outcome"] for each in without_data.values()] == ["failed", "failed"]
    await server.hold(map(regular, loads[2:]), first=3, headers=token)
    for section, path in (("federation", "train/NF_LOAD"), ("vertical", "vertical")):
        await server.operate(path)
        outcome = await server.outcome(section, after=without_data[section])
        assert outcome["outcome"] == "won", outcome

    models, asked = f"{helper.root}/nnwdaf-vfl/v1/models", {"vflCorreId": "x", "step": STEP}
    asked["samples"] = {"a": [0]}
    alice, bob = (pki.bearer(who, "NWDAF", "nnwdaf-vfl") for who in (ALICE, BOB))
    assert (await client.post(models, asked)).status == 401
    url = (await client.post(models, asked, headers=alice)).checked().headers.get("location")
    for method, path, body, status in (
        ("PUT", "/rounds/1", {"samples": [0], "residuals": [0]}, 400),
        ("PUT", "/weights", {"weights": [1]}, 409),
        ("POST", "/inferences", {"time": 0, "subjects": []}, 409),
        ("DELETE", "", None, 204),
    ):
        replies = [await client.request(method, url + path, body, headers=h) for h in (bob, alice)]
        assert [reply.status for reply in replies] == [404, status], path
