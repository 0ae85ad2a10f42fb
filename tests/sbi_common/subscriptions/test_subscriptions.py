import pytest

from sbi_common.http.messages import Request
from sbi_common.protocol.problems import Problem
from sbi_common.subscriptions.resource import Subscription
from tests.support.services import eventually


def request(caller=None, key=None):
    headers = {"3gpp-sbi-request-info": f"idempotency-key={key}"} if key else {}
    return Request("POST", "/", "", headers, b"", {}, caller)


async def test_a_repeated_request_finds_what_it_made_and_others_do_not(start):
    service = await start()
    store = service.add_subscriptions("test")
    async with service.database.begin() as connection:
        first, again, other = [
            await store.create(connection, Subscription({"n": n}), request(caller, "k"))
            for n, caller in enumerate("aab")
        ]
        assert (again.id, again.body) == (first.id, {"n": 0})
        assert other.id != first.id
        with pytest.raises(Problem, match="no such subscription"):
            await store.delete(connection, first.id, request("b"))
        await store.delete(connection, first.id, request("a"))
    assert list(await store.current()) == [other.id]


async def test_another_replica_sees_each_change_at_once(start):
    one, two = await start(), await start()
    mine, theirs = one.add_subscriptions("test"), two.add_subscriptions("test")
    assert await theirs.current() == {}
    async with one.database.begin() as connection:
        old = await mine.create(connection, Subscription("old"))
    unchanged = await theirs.current()
    assert await theirs.current() is unchanged
    async with one.database.begin() as connection:
        await mine.replace(connection, old, Subscription("new"))
    assert [each.body for each in (await theirs.current()).values()] == ["new"]


async def test_a_due_timer_goes_to_one_claimant_and_ends_come_by_count_or_time(start, clock):
    service = await start()
    store, now, ended = service.add_subscriptions("test"), clock.now(), []

    async def note(_, subscription):
        ended.append(subscription.body)

    store.on_ended.append(note)
    async with service.database.begin() as connection:
        await store.create(connection, Subscription("counted", due=now, reports_left=1))
        await store.create(connection, Subscription("timed", due=now + 500, expires=now + 100))
    async with service.database.begin() as first, service.database.begin() as second:
        (claimed,) = await store.claim_due(first, 10)
        assert await store.claim_due(second, 10) == []
        claimed.count_report()
        await store.save(first, [claimed])
    assert ended == ["counted"]
    clock.advance(100)
    await eventually(lambda: ended == ["counted", "timed"])


async def test_due_timers_run_in_batches_and_tell_when_to_come_back(start, clock):
    service, batches = await start(), []
    store, now = service.add_subscriptions("test"), clock.now()

    async def step(_, due):
        batches.append([subscription.body for subscription in due])
        for subscription in due:
            subscription.due = now + 1000

    assert await store.run_due(step, 2) is None
    for body, wait in [("second", -2), ("later", 500), ("first", -3), ("third", -1)]:
        await store.add(Subscription(body, due=now + wait), request())
    assert await store.run_due(step, 2) == 0
    assert 400 < await store.run_due(step, 2) <= 500
    assert batches == [["first", "second"], ["third"]]


async def test_a_replacement_is_stored_whole_or_not_at_all(start):
    store = (await start()).add_subscriptions("test")
    id, new = (await store.add(Subscription("old"), request("a"))).id, Subscription("new")
    with pytest.raises(Problem, match="refused"):
        async with store.replacing(id, new, request("a")):
            raise Problem(403, None, "refused")
    async with store.replacing(id, new, request("a")) as (_, old):
        new.state["was"] = old.body
    stored = await store.read(id)
    assert (stored.body, stored.state, stored.owner) == ("new", {"was": "old"}, "a")


async def test_a_program_of_the_first_release_makes_its_own(start, clock):
    with pytest.deprecated_call():
        from sbi_common.subscriptions import Subscriptions

    service, ended = await start(), []

    async def note(_, subscription):
        ended.append(subscription.body)

    store = Subscriptions[str](service, "test")
    store.on_ended = [note]
    async with service.database.begin() as connection:
        await store.create(connection, Subscription("timed", expires=clock.now() + 100))
    clock.advance(100)
    await eventually(lambda: ended == ["timed"])
