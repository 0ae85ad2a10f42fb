import asyncio

import pytest

from adrf.storage import event_store, partitions
from sbi_common.http.messages import Response, ok
from tests.adrf.driver import OAM, T0, load, loads, numbers
from tests.support.services import eventually

DAY = 86_400
WEEKS = "select array(select relname from pg_class where relname ~ '^events_week_[0-9]+$')"


async def test_the_longest_lifetime_within_policy_counts_from_receipt(start, clock):
    adrf = await start(retention="2d", max_lifetime="5d")
    short = await adrf.store(loads([1, 2], storeHandl={"lifetime": 60}))
    await adrf.store(loads([2, 3]))
    reply = await adrf.post("data-store-records", loads([3], storeHandl={"lifetime": 9 * DAY}))
    assert reply.json()["storeHandl"] == {"lifetime": 5 * DAY}
    for wait, left in ((61, [2, 3]), (2 * DAY, [3]), (3 * DAY, [])):
        clock.advance(wait)
        await adrf.shows("events", {"oam": len(left)} if left else {})
        assert await adrf.read(dataSub=OAM) == [load(n) for n in left]
    assert await adrf.get("store-trans-id", short) == {}
    assert await adrf.sql("select count(*) from records") == 0


async def test_a_record_too_large_for_one_turn_goes_whole_in_one_pass(adrf, monkeypatch):
    starts, shrink = [], event_store._shrink

    async def noting(connection, id, after, most):
        if id == large and asyncio.current_task().get_name() != "retention":
            starts.append(after)
        return await shrink(connection, id, after, most)

    kept, large = await adrf.store(loads([0, 110])), await adrf.store(loads(range(120)))
    monkeypatch.setattr(event_store, "_REMOVED_AT_ONCE", 50)
    monkeypatch.setattr(event_store, "_shrink", noting)
    assert await adrf.delete(large) == 204
    assert starts[:2] == [0, 52]
    assert await adrf.sql("select count(*) from events") == 2
    assert numbers(await adrf.get("store-trans-id", kept)) == [0, 110]


async def test_an_alert_is_retried_and_its_answer_can_hold_the_deletion(adrf, network, clock):
    alerts = []

    async def take(request):
        alerts.append(request.parsed())
        if len(alerts) <= 2:
            return Response(503)
        return ok({"retrievalInd": alerts[-1]["delNotifCorrId"] == "wanted"})

    url, ids = await network.serve(("POST", "/alert", take)) + "/alert", {}
    for n, name in enumerate(("unwanted", "wanted")):
        handling = {"lifetime": DAY, "delNotifUri": url, "delNotifCorrId": name}
        ids[name] = await adrf.store(loads([n], storeHandl=handling))
    # Past the lifetime at one step, as after an outage: the notice is still given.
    clock.advance(2 * DAY)
    await eventually(lambda: len(alerts) >= 2)
    clock.advance(16)
    await eventually(lambda: adrf.sql("select count(alert_at) = 0 from records"))
    assert {each["delNotifCorrId"]: each["alertStorTransId"] for each in alerts[2:]} == ids
    assert await adrf.status("events") == {"oam": 2}
    clock.advance(3600)
    await adrf.shows("events", {"oam": 1})
    assert numbers(await adrf.get("store-trans-id", ids["wanted"])) == [1]
    clock.advance(3601)
    await adrf.shows("events", {})


@pytest.mark.usefixtures("monday_morning")
async def test_partitions_follow_the_clock_and_lose_nothing(adrf, clock):
    now = int(clock.now())
    week = now // (7 * DAY)
    ahead = now - T0 + 35 * DAY
    await eventually(lambda: adrf.sql(WEEKS))
    await adrf.store(loads([now - T0]))
    await adrf.store(loads([0, ahead], storeHandl={"lifetime": 99 * DAY}))
    assert await adrf.sql(f"select count(*) from events_week_{week}") == 1
    clock.advance(35 * DAY)
    await adrf.shows("events", {"oam": 2})
    clock.advance(601)

    async def moved_on():
        return set(await adrf.sql(WEEKS)) == {f"events_week_{week + n}" for n in (5, 6)}

    await eventually(moved_on)
    assert await adrf.sql(f"select count(*) from events_week_{week + 5}") == 1
    assert await adrf.read(dataSub=OAM) == [load(0), load(ahead)]


@pytest.mark.usefixtures("monday_morning")
async def test_upkeep_gives_way_to_a_dump(adrf, clock):
    weeks, database = await eventually(lambda: adrf.sql(WEEKS)), adrf.service.database
    async with database.driver() as dump, dump.transaction(), asyncio.timeout(4):
        await dump.execute("lock table events in access share mode")
        writer = event_store.EventStore(database, adrf.service.signals)
        await partitions.maintain(writer, clock.now() + 35 * DAY)
    assert set(await adrf.sql(WEEKS)) == set(weeks)
