"""A morning in the life of a release, from the training of its models to its stop at noon."""

import inspect

import numpy as np
from redis.asyncio import Redis

from tests.promises.recording import messages, stories
from tests.promises.recording.messages import API, LOADED, OPERATIONS, QUEUE, at, consumer, located
from tests.promises.recording.recorder import Phase
from tests.promises.stored.peers import ROOT

RESUMED = at("12:02:30")
SOURCES = ["/namf-evts", "/nsmf-event-exposure", "/nudm-ee", "/nnwdaf-roamingdata"]
_RECORDS = f"{API['adrf']}/nadrf-datamanagement/v1/data-store-records"
_STEPS = 600


def simulated(seed):
    """Load that swings back from its last change and follows a queue, so that models can win."""
    random = np.random.default_rng(seed)
    queued, swing = random.normal(1000, 100, _STEPS), random.normal(0, 2, _STEPS)
    for step in range(1, _STEPS):
        swing[step] -= 0.93 * swing[step - 1]
    return 50 + swing + 0.05 * (np.roll(queued, 1) - 1000), queued


async def _store(recorder, series, start, **more):
    record = messages.measurements(series, start, **more)
    return (await recorder.client.post(_RECORDS, record)).checked().headers.get("location")


async def train(recorder):
    """On a history that is then deleted, so that no training starts after the upgrade."""
    client, start = recorder.client, at("10:00") - 300 * _STEPS
    await recorder.stack.start("adrf")
    loads, queues = zip(*map(simulated, range(len(LOADED))), strict=True)
    history = [
        await _store(recorder, dict(zip(LOADED, loads, strict=True)), start),
        await _store(recorder, dict(zip(LOADED, queues, strict=True)), start, name=QUEUE),
    ]
    await recorder.stack.start("mtlf")
    (await client.post(f"{OPERATIONS['mtlf']}/train/NF_LOAD", {}, timeout=900)).checked()

    async def trained_vertically():
        return (await recorder.status("mtlf", "vertical")).get("last")

    outcome = await recorder.until(trained_vertically, 900, 0)
    assert outcome["outcome"] == "won", outcome

    wish = {"mLEvent": "NF_LOAD", "mLEventFilter": {}}
    body = {"mLEventSubscs": [wish], "notifUri": ROOT + consumer("training"), "notifCorreId": "-"}
    body |= {"mlCorreId": "their-process", "roundInd": 1}
    await recorder.create("training", "mtlf", "/nnwdaf-mlmodeltraining/v1/subscriptions", body)
    await recorder.until(lambda: recorder.peers.received[consumer("training")], 900, 0)
    [info] = (await recorder.received(consumer("training")))["mLModelInfos"]
    await recorder.later_file("a local model's file", info["mLFileAddr"]["mLModelUrl"])
    await recorder.until(lambda: recorder.query("select count(version) from mtlf.models"), 900, 0)
    for location in history:
        (await client.delete(location)).checked()


async def _import(recorder, start, *values):
    """The first NF has these loads, and the others follow it."""
    loads = {id: [value + n for value in values] for n, id in enumerate(LOADED)}
    await _store(recorder, loads, at(start), dataSetTag={"dataSetId": "imported"})
    queues = {id: [1000 + value for value in values] for id in LOADED}
    await _store(recorder, queues, at(start), name=QUEUE)


async def _move(recorder, time, cell):
    async with recorder.notifying(*stories.FOLLOWING):
        await recorder.report(located(time, cell))


async def serve(recorder):
    stack, peers = recorder.stack, recorder.peers
    peers.pages |= messages.consents() | {
        "/oauth2/token": {"access_token": "-", "token_type": "Bearer"}
    }
    peers.pages["/upf/metrics"] = "requests_total 1000\n"
    _upgrade(recorder)
    await recorder.pass_to("11:30")
    await stack.start("mfaf", "dccf", "anlf", "dccf_direct", "adrf_secured")
    await _import(recorder, "11:20", 40, 40)
    begun = [story(recorder) for story in stories.STORIES]
    for story in begun:
        await (anext(story) if inspect.isasyncgen(story) else story)
    await recorder.pass_to("11:32")
    await _move(recorder, "11:30", 1)
    await recorder.pass_to("11:39")
    await _import(recorder, "11:30", 40, 50)
    async with recorder.notifying(*stories.PERIODIC):
        await recorder.pass_to("11:42")
    await _move(recorder, "11:40", 2)
    await recorder.pass_to("11:45")
    peers.refusing = ["/consumers"]
    await _import(recorder, "11:40", 60, 70)
    async with recorder.notifying(*stories.PERIODIC):
        await recorder.pass_to("11:52")
    await _move(recorder, "11:50", 3)
    await recorder.pass_to("11:54")
    await _resume(begun)
    await _import(recorder, "11:50", 60, 60)
    await recorder.pass_to("11:56")
    return begun


async def _resume(begun):
    for story in filter(inspect.isasyncgen, begun):
        await anext(story, None)


def _upgrade(recorder):
    """The steps that move every story on."""
    recorder.later(Phase.CHANGES, "the sources take changes", refusing=[])
    recorder.later(Phase.TIMERS, "cell 6", at=at("12:20"), report=located("12:15", 6))


async def _is_empty(redis, stream):
    return not await redis.xlen(stream)


async def stop(recorder, begun, redis_url):
    """One after another, so that each leaves work undone. Gives what is on the bus."""
    stack, peers = recorder.stack, recorder.peers
    for url, body in peers.location_reports(located("12:02", 5)):
        recorder.later(Phase.CALLBACKS, "an AMF's report", "POST", url, body)
    stream = f"nwdaf:{stack.services['mfaf'].nf_instance_id}:bus"
    async with Redis.from_url(redis_url) as redis:
        await redis.xadd(stream, {"r": "a record that cannot be read"})
        await stack.stop("adrf")
        await stories.past_window(recorder)
        await recorder.report(located("11:55", 3))
        await recorder.until(lambda: recorder.query("select count(*) from dccf.held_events"))
        await recorder.until(lambda: recorder.query("select count(*) from mfaf.set_aside"))
        await recorder.until(lambda: _is_empty(redis, stream))
        # While the readers' lease is another's, the MFAF takes reports and delivers none.
        await stack.stop("mfaf")
        await redis.set(f"{stream}:reader", "another replica")
        await stack.start("mfaf")
        await recorder.report(located("11:55:30", 4))
        await _resume(begun)
        await stack.stop("mfaf")
        peers.pages["/upf/metrics"] = "requests_total 1111\n"
        await recorder.pass_to("11:59:20")
        waiting = "select count(*) from dccf.polled_events where position(':111' in events) > 0"
        await recorder.until(lambda: recorder.query(waiting))
        await stack.stop()
        return stream, await redis.xrange(stream)
