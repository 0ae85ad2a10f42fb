"""Vertical federated learning between running services, on simulated load.

An NF's load swings back from its own last change, which only the server sees, and follows the
requests that were queued for it a step before, which only the client sees.
"""

import json

import lightgbm
import numpy as np

from sbi_common.events.measurement import LOAD
from sbi_common.protocol.extension import VENDOR
from tests.mtlf.federation.sites import nf, sent
from tests.mtlf.federation.test_horizontal import numbers_in, simple_nrf
from tests.netdata.simulated import DAY, regular
from tests.support.analytics import Analytics, period
from tests.support.services import eventually

STEP, COUNT, QUEUE = 300, 600, "APP.QueuedRequests"


def simulated(seed, count=COUNT + 1):
    random = np.random.default_rng(seed)
    queued, swing = random.normal(1000, 100, count), random.normal(0, 2, count)
    for at in range(1, count):
        swing[at] -= 0.93 * swing[at - 1]
    return 50 + swing + 0.05 * (np.roll(queued, 1) - 1000), queued


def error_alone(features, loads):
    """Of LightGBM on one party's last three values, were that party given the labels."""

    def table(start, stop):
        rows = [[own[at - 3 : at] for at in range(start, stop)] for own in features]
        return np.vstack(rows), np.concatenate([load[start:stop] for load in loads])

    options = {"verbose": -1, "num_threads": 1, "num_leaves": 8}
    model = lightgbm.train(options, lightgbm.Dataset(*table(3, 510)), 60)
    rows, truth = table(510, COUNT)
    return np.abs(model.predict(rows) - truth).mean()


async def test_two_parties_predict_better_than_either_and_a_consumer_gets_it(
    site, network, client, clock, jobs, tmp_path
):
    clock.advance(DAY - clock.now() % DAY)
    start = (clock.now() + 1) // STEP * STEP - COUNT * STEP
    loads, queues = zip(*map(simulated, range(4)), strict=True)
    nrf, profiles = await simple_nrf(network)
    server = await site("a").hold([regular(each[:COUNT], STEP, start) for each in loads])
    # The client lacks the server's first NF, and has one that the server does not.
    queued = [regular(each[:COUNT], STEP, start) for each in (*queues[1:], queues[0])]
    helper = await site("b").hold(queued, first=2, name=QUEUE)
    await helper.start(nrf=nrf, vertical={"features": [QUEUE]})
    await eventually(lambda: profiles)
    await server.start(nrf=nrf, vertical={"server": True, "horizon": STEP, "rounds": 3})

    outcome = await server.outcome("vertical")
    assert (outcome["outcome"], outcome["samples"]) == ("won", 3 * (COUNT - 1))
    alone = [error_alone(own[1:], loads[1:]) for own in (loads, queues)]
    print(f"\ntogether {outcome}; the server alone {alone[0]:.2f}, the client {alone[1]:.2f}")
    assert outcome["error"] < 0.8 * min(*alone, outcome["ordinaryError"])
    assert max(alone) < 0.9 * np.abs(np.array(loads) - 50).mean()

    anlf = await Analytics.start(network, client, vertical=True, peers={"mtlf": server.root})
    for number, load in enumerate(loads, 1):
        recent = [(start + STEP * at, {LOAD: load[at]}) for at in range(COUNT - 60, COUNT)]
        await anlf.measure(number, "AMF", recent)
    ids = [f"00000000-0000-4000-8000-{number:012x}" for number in range(1, 5)]
    assert ids == [nf(number) for number in range(1, 5)]

    async def predicted(seconds):
        clock.advance(2)
        when = period(clock.now() + 10, clock.now() + 10 + seconds) | {VENDOR: {}}
        answer = await anlf.ask("NF_LOAD", when)
        by_id = {each["nfInstanceId"]: each for each in answer["nfLoadLevelInfos"]}
        return answer[VENDOR].get("vflCorreId"), [by_id[id] for id in ids]

    correlation, together = await predicted(STEP)
    assert correlation == outcome["vflCorreId"]
    assert all(result["confidence"] >= 75 for result in together[1:])
    assert (await predicted(3600))[0] is None

    capture = tmp_path / "capture"
    from_client = json.dumps([m for m in sent(capture, "mtlf_b") if "vfl" in m.get("route", "")])
    to_client = json.dumps([m for m in sent(capture, "mtlf_a") if "vfl" in m.get("url", "")])
    assert "outputs" in from_client and "residuals" in to_client
    assert numbers_in(from_client).isdisjoint(np.ravel(queues).tolist())
    assert numbers_in(to_client).isdisjoint(np.ravel(loads).tolist())
    assert not any(id in from_client + to_client for id in ids)
    assert [row["key"][32:] for row in await helper.rows("federation_files")] == ["/model"]

    await refuses_bad_requests(helper, server, int(start))

    # Without its client the server has no answer, and the ordinary forecast stands.
    await helper.stop()
    correlation, ordinary = await predicted(STEP)
    assert correlation is None and ordinary[0] == together[0]
    said = np.array([[each["nfLoadLevelAverage"] for each in own] for own in (together, ordinary)])
    misses = np.abs(said - np.array(loads)[:, COUNT])[:, 1:].mean(axis=1)
    assert misses[0] < min(5, misses[1])


async def refuses_bad_requests(helper, server, start):
    client, models = helper.client, f"{helper.root}/nnwdaf-vfl/v1/models"
    asked = {"vflCorreId": "x", "step": STEP, "samples": {"stranger": [start, start + STEP]}}
    for samples in ({"a": [start + 1]}, {"a": [start, start + 4033 * STEP]}, {}):
        assert (await client.post(models, asked | {"samples": samples})).status == 400
    reply = await client.post(models, asked)
    url, many = reply.headers.get("location"), {"samples": list(range(200)), "residuals": [0] * 200}
    assert reply.json() == {"held": []}
    for method, path, body, status in (
        ("PUT", "/rounds/1", {"samples": [0], "residuals": [1]}, 400),
        ("PUT", "/rounds/1", many, 400),
        ("PUT", "/rounds/17", many, 404),
        ("PUT", "/weights", {"weights": [1]}, 409),
        ("POST", "/inferences", {"time": start, "subjects": []}, 409),
    ):
        assert (await client.request(method, url + path, body)).status == status, path
    features = f"{helper.root}/training-models/{url.rpartition('/')[2]}%2Ffeatures"
    assert (await client.get(features)).status == 404
    assert [(await client.delete(url)).status for _ in range(2)] == [204, 404]
    # Each role is off unless it is set.
    assert (await client.post(f"{server.root}/nnwdaf-vfl/v1/models", asked)).status == 404
    assert (await client.post(f"{helper.root}/nnwdaf-vfl/v1/predictions", {})).status == 404
