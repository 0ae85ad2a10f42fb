"""Many consumers, the fewest source subscriptions, and each consumer exactly its own events."""

import asyncio
import random

import pytest

from sbi_common.http.client import Client
from sbi_common.protocol.problems import Problem
from tests.support.dccf import ANN, BOB, EVE, LOCATION, STATE, ZONE, expect, numbers, request
from tests.support.services import eventually, status_of
from tests.support.sources import amf_sub, data_sub

both_ways = pytest.mark.parametrize("delivery", ["mfaf", "direct"])


@both_ways
async def test_a_source_subscription_widens_narrows_and_ends(rig, client, delivery):
    amf = await rig.with_amf(delivery)
    first = await rig.subscribe(amf_sub(LOCATION))
    covered = await rig.subscribe(amf_sub(LOCATION, supi=ANN, notifyCorrelationId="other"))
    assert amf.held() == [("any", [LOCATION])]
    wider = await rig.subscribe(amf_sub(STATE, LOCATION))
    assert (amf.held(), amf.created) == ([("any", [LOCATION, STATE])], 1)

    sent = [await amf.emit(*each) for each in ((STATE, ANN), (LOCATION, BOB), (LOCATION, ANN))]
    await expect(wider, sent)
    await expect(first, sent[1:])
    await expect(covered, sent[2:])
    assert first.received[0]["correId" if delivery == "mfaf" else "dataNotifCorrId"] == "mine"
    counts = (await status_of(client, rig.dccf))["subscriptions"]
    assert counts == {"consumers": 3, "atSources": 1, "saved": 2}

    assert (await client.delete(wider.location)).status == 204
    assert amf.held() == [("any", [LOCATION])]
    await rig.update(first, dataSub=amf_sub(ZONE))
    assert amf.held() == [("any", [ZONE]), (ANN, [LOCATION])]
    for consumer in (first, covered):
        await client.delete(consumer.location)
    assert amf.held() == []
    assert (await client.delete(first.location)).status == 404
    assert (await client.put(first.location, first.body)).status == 404
    if rig.mfaf:
        assert (await status_of(client, rig.mfaf))["channels"] == []


@both_ways
async def test_an_event_at_every_step_of_a_change_arrives_once(rig, client, delivery):
    amf, sent = await rig.with_amf(delivery), []
    steady = await rig.subscribe(amf_sub(LOCATION, supi=ANN))

    async def emit():
        sent.append(await amf.emit(LOCATION, ANN))

    amf.before = amf.after = emit
    passing = await rig.subscribe(amf_sub(LOCATION))
    await client.delete(passing.location)
    assert amf.held() == [(ANN, [LOCATION])] and len(sent) == 8
    await expect(steady, sent)


@both_ways
async def test_reports_on_other_terms_are_not_passed_on(rig, client, delivery):
    amf = await rig.with_amf(delivery)
    area = [{"sNssai": {"sst": 1}}]
    mixed = [{"type": STATE}, {"type": LOCATION, "areaList": area}]
    picky = await rig.subscribe(data_sub("amf", eventList=mixed))
    plain = await rig.subscribe(amf_sub(LOCATION))
    (general,) = [s for s in amf.subscriptions.values() if "areaList" not in s["eventList"][0]]
    outside = amf.report(LOCATION, ANN)
    await client.post(general["eventNotifyUri"], {"reportList": [outside]})
    state = await amf.emit(STATE, ANN)
    await expect(plain, [outside["registrationNumber"]])
    await expect(picky, [state])


@both_ways
async def test_a_report_that_does_not_repeat_its_ue_reaches_that_ues_consumer(
    rig, client, delivery
):
    amf = await rig.with_amf(delivery)
    consumers = {ue: await rig.subscribe(amf_sub(LOCATION, supi=ue)) for ue in (ANN, BOB)}
    sent = {}
    for held in amf.subscriptions.values():
        report = amf.report(LOCATION, None)
        del report["supi"]
        sent[held["supi"]] = report["registrationNumber"]
        await client.post(held["eventNotifyUri"], {"reportList": [report]})
    for ue, consumer in consumers.items():
        await expect(consumer, [sent[ue]])


async def test_a_refused_change_is_undone_and_harms_nobody(rig, client):
    amf = await rig.with_amf()
    amf.unsupported = {ZONE}
    consumer = await rig.subscribe(amf_sub(LOCATION))
    replies = [
        await rig.post(request(amf_sub(ZONE))),
        await client.put(consumer.location, consumer.body | {"dataSub": amf_sub(ZONE)}),
    ]
    for reply in replies:
        assert (reply.status, reply.problem["cause"]) == (400, "SUBSCRIPTION_CANNOT_BE_SERVED")
        assert "EVENT_NOT_SUPPORTED" in reply.problem["detail"]
    assert amf.held() == [("any", [LOCATION])]
    await expect(consumer, [await amf.emit(LOCATION, ANN)])


async def test_a_source_that_forgets_is_subscribed_to_again(rig, clock):
    amf = await rig.with_amf()
    consumer = await rig.subscribe(amf_sub(LOCATION))
    (held,) = amf.subscriptions.values()
    expiry = held["options"]["expiry"]
    clock.advance(61)
    await eventually(lambda: held["options"]["expiry"] > expiry)
    # It gives the new subscription the old one's ID, which must not then be deleted.
    amf.restart()
    await eventually(lambda: clock.advance(10) or amf.created == 2)
    await rig.dccf.parts.withdraw()
    await expect(consumer, [await amf.emit(LOCATION, ANN)])


async def test_without_its_mfaf_the_answer_is_503_and_nothing_is_left(rig, network, client):
    amf = await rig.with_amf()
    await network.stop(rig.mfaf)
    reply = await rig.post(request(amf_sub(LOCATION)))
    assert (reply.status, reply.headers.get("retry-after")) == (503, "1")
    assert (await status_of(client, rig.dccf))["subscriptions"]["consumers"] == 0
    assert amf.held() == []


async def test_a_source_is_not_silent_because_the_mfaf_does_not_answer(rig, network, client):
    amf = await rig.with_amf()
    await rig.subscribe(amf_sub(LOCATION))
    await amf.emit(LOCATION, ANN)

    async def is_active():
        (row,) = (await status_of(client, rig.dccf))["sources"]
        return (row["state"], row["events"], row.get("error")) == ("active", 1, None)

    await eventually(is_active)
    await network.stop(rig.mfaf)
    assert await is_active()


@both_ways
async def test_a_source_is_silent_until_it_sends_and_again_afterwards(rig, client, clock, delivery):
    amf = await rig.with_amf(delivery, silent_after="30s")
    await rig.subscribe(amf_sub(LOCATION))

    async def shows(state, events):
        (row,) = (await status_of(client, rig.dccf))["sources"]
        assert (row["nfInstanceId"], row["consumers"]) == (amf.id, 1)
        return (row["state"], row["events"], row.get("error")) == (state, events, None)

    assert await shows("silent", 0)
    await amf.emit(LOCATION, ANN)
    await eventually(lambda: shows("active", 1))
    clock.advance(31)
    await eventually(lambda: shows("silent", 1))
    labels = {"kind": "amf", "state": "silent"}
    await eventually(lambda: rig.dccf.metrics.get_sample_value("nwdaf_dccf_sources", labels) == 1)


@pytest.mark.parametrize(
    ("delivery", "count"),
    [("direct", 1000), ("mfaf", 30), pytest.param("mfaf", 1000, marks=pytest.mark.soak)],
)
async def test_equal_requests_at_once_to_two_replicas_make_one_subscription(
    rig, network, delivery, count
):
    # Checking each message against the OpenAPI files would take longer than sending them.
    del network.common["capture"]
    amf = await rig.with_amf(delivery)
    replicas = [rig.dccf, await rig.replica()]
    rig.client = Client("AF-test", timeout=240)
    network.stack.push_async_callback(rig.client.close)
    orders = [(LOCATION, STATE), (STATE, LOCATION)]
    bodies = [
        request(amf_sub(*orders[n % 3 % 2], notifyCorrelationId=str(n))) for n in range(count)
    ]
    replies = await asyncio.gather(*(rig.post(b, replicas[n % 2]) for n, b in enumerate(bodies)))
    assert [reply.status for reply in replies] == [201] * count
    assert len({reply.headers.get("location") for reply in replies}) == count
    await eventually(amf.held)
    assert (amf.created, amf.held()) == (1, [("any", [LOCATION, STATE])])


def needed(asked):
    """Worked out from the requests alone."""
    types = {ue: set() for ue in ("any", ANN, BOB)}
    for wanted, ue in asked:
        types[ue or "any"] |= set(wanted)
    own = {ue: each if ue == "any" else each - types["any"] for ue, each in types.items()}
    return sorted((ue, sorted(each)) for ue, each in own.items() if each)


@pytest.mark.parametrize(
    ("delivery", "seed"),
    [
        ("mfaf", 1),
        ("direct", 2),
        *(pytest.param("mfaf", seed, marks=pytest.mark.soak) for seed in range(3, 13)),
    ],
)
async def test_random_changes_and_crashes_leave_exactly_what_is_needed(rig, client, delivery, seed):
    chance, amf = random.Random(seed), await rig.with_amf(delivery)
    asked, owed = {}, {}

    async def lose_the_answer():
        amf.after = None
        raise Problem(500, "SYSTEM_FAILURE", "the change is made, but its answer is lost")

    for _ in range(16):
        wish = chance.sample([LOCATION, STATE, ZONE], chance.randint(1, 2))
        wish = wish, chance.choice([None, ANN, BOB])
        subscription = amf_sub(*wish[0], supi=wish[1])
        crash = chance.random() < 0.4
        if crash:
            # The DCCF dies not knowing whether the source has made the change.
            amf.after = lose_the_answer
        step = chance.choice(["add", "add", "update", "delete"]) if asked else "add"
        consumer = await rig.subscribe(subscription) if step == "add" else chance.choice([*asked])
        if step == "delete":
            assert (await client.delete(consumer.location)).status == 204
            del asked[consumer]
        else:
            await rig.update(consumer, dataSub=subscription)
            asked[consumer] = wish
        if crash:
            await rig.network.stop(rig.dccf)
            amf.after = None
            rig.dccf = await rig.replica()
            await rig.dccf.parts.withdraw()
        assert amf.held() == needed(asked.values())
        for type in (LOCATION, STATE, ZONE):
            for ue in (ANN, BOB, EVE):
                number = await amf.emit(type, ue)
                for each, (types, supi) in asked.items():
                    if type in types and supi in (None, ue):
                        owed.setdefault(each, []).append(number)
        for each in asked:
            await expect(each, owed[each])
    assert {each: numbers(each.received) for each in owed} == owed
