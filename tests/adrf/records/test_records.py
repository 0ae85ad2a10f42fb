import random

from sbi_common.events.kinds import KINDS
from sbi_common.protocol.extension import VENDOR
from tests.adrf.driver import (
    FOR_EVER,
    OAM,
    amf,
    amf_record,
    at,
    items,
    load,
    loads,
    numbers,
    period,
)
from tests.support.sources import NF, REPORTS, SUBSCRIPTIONS, amf_sub, data_sub

UE1, UE2 = "imsi-999700000000001", "imsi-999700000000002"
ALICE, BOB, ADMIN = (f"{n * 8}-{n * 4}-4{n * 3}-8{n * 3}-{n * 12}" for n in "abc")


def record_of(name):
    kind, report = KINDS[name], REPORTS[name]
    body = report | ({kind.echo: "xx"} if kind.echo else {})
    if kind.reports:
        body = {kind.reports: report if kind.reports == "report" else [report], kind.echo: "xx"}
    if name == "nwdaf":
        body["subscriptionId"] = "1"
        return {"anaSub": [SUBSCRIPTIONS[name]], "anaNotifications": [body]}
    return {"dataSub": [data_sub(name)], "dataNotif": {kind.data_notifs: [body]}}


async def test_every_kind_is_stored_found_and_deleted(adrf):
    for name in REPORTS:
        record = record_of(name)
        id = await adrf.store(record)
        assert items(await adrf.get("store-trans-id", id)) == items(record), name
        key = "anaSub" if name == "nwdaf" else "dataSub"
        (found,) = await adrf.read(**{key: record[key][0]})
        found.pop(VENDOR, None)
        assert [found] == items(record), name
        assert await adrf.status("events") == {name: 1}
        spec = {key.replace("Sub", "Spec"): record[key][0], "timePeriod": FOR_EVER}
        assert (await adrf.post("remove-stored-data-analytics", spec)).status == 204
        assert await adrf.get("store-trans-id", id) == {}
    assert await adrf.status("events") == {}


async def test_a_record_comes_back_in_its_order_with_its_tag(adrf):
    tag = {"dataSetId": "it's 100%", "dataSetDesc": "Ünï"}
    record = loads([9, 3, 7, 1, 5, 8], dataSetTag=tag, dsc="simulated", suppFeat="f")
    reply = await adrf.post("data-store-records", record)
    assert reply.json() == record | {"suppFeat": "e", "storeHandl": {"lifetime": 2_592_000}}
    id = reply.headers["location"].removeprefix(f"{adrf.data}/data-store-records/")
    found = await adrf.get("store-trans-id", id)
    assert numbers(found) == [9, 3, 7, 1, 5, 8]
    whole = await adrf.get("data-set-id", "it's 100%")
    assert numbers(whole) == [1, 3, 5, 7, 8, 9]
    for each in (found, whole):
        assert (each["dataSub"], each["dataSetTag"], each["dsc"]) == ([OAM], tag, "simulated")
    assert [await adrf.delete(id), await adrf.delete(id)] == [204, 404]
    assert await adrf.get("data-set-id", "it's 100%") == {}


async def test_an_event_is_stored_once_and_lives_while_any_record_holds_it(adrf):
    """Random stores and deletions, against sets kept here."""
    rng, held = random.Random(5), {}
    for _ in range(45):
        if (step := rng.random()) < 0.55 or not held:
            first, name = rng.randrange(0, 12, 3), rng.choice(["a", "b", None])
            chosen = list(range(first, first + rng.choice([3, 7])))
            held[await adrf.store(loads(chosen + chosen[:1], name))] = (name, set(chosen))
        elif step < 0.85:
            id = rng.choice(list(held))
            assert await adrf.delete(id) == (204 if held.pop(id)[1] else 404)
        else:
            first = rng.randrange(12)
            spec = {"dataSetId": "a", "timePeriod": period(first, first + 5)}
            assert (await adrf.post("remove-stored-data-analytics", spec)).status == 204
            for name, own in held.values():
                own -= set(range(first, first + 5)) if name == "a" else set()
        everything = {n for _, own in held.values() for n in own}
        assert await adrf.sql("select count(body) from events") == len(everything)
        assert (await adrf.status("events")).get("oam", 0) == len(everything)
        assert await adrf.read(dataSub=OAM) == [load(n) for n in sorted(everything)]
        in_a = {n for name, own in held.values() for n in own if name == "a"}
        assert numbers(await adrf.get("data-set-id", "a")) == sorted(in_a)
    for id, (_, own) in held.items():
        assert numbers(await adrf.get("store-trans-id", id)) == sorted(own)


async def test_an_equal_record_adds_no_row(adrf):
    ids = {await adrf.store(loads(range(10), "imported")) for _ in range(3)}
    assert len(ids) == 3
    assert await adrf.sql("select count(*) from events") == 10


async def test_deletion_by_specification_takes_only_what_matches(adrf):
    other = amf(2, UE1, "REGISTRATION_STATE_REPORT")
    stored = [amf(1, UE1), amf(2, UE1), amf(2, UE2), other, amf(3, UE1), amf(4, UE1)]
    ids = [await adrf.store(amf_record(*stored[n:])) for n in range(6)]
    spec = {"dataSpec": amf_sub("LOCATION_REPORT", supi=UE1), "timePeriod": period(2, 4)}
    await adrf.post("remove-stored-data-analytics", spec)
    kept = [amf(1, UE1), amf(2, UE2), other, amf(4, UE1)]
    assert items(await adrf.get("store-trans-id", ids[0])) == kept
    assert await adrf.status("events") == {"amf": 4}


async def test_deleting_one_measurement_leaves_the_others_of_its_report(adrf):
    reports = [load(1, a=1, b=2), load(2, a=3), load(3, b=4)]
    record = loads([]) | {"dataNotif": {"nrfEventNotifs": reports}}
    id = await adrf.store(record)
    only_a = {"nrfDataSub": OAM["nrfDataSub"] | {VENDOR: {"measurements": ["a"]}}}
    assert await adrf.read(dataSub=only_a) == [load(1, a=1), load(2, a=3)]
    await adrf.post("remove-stored-data-analytics", {"dataSpec": only_a, "timePeriod": FOR_EVER})
    assert items(await adrf.get("store-trans-id", id)) == [load(1, b=2), load(3, b=4)]


async def test_terms_that_no_report_shows_match_what_was_collected_on_them(adrf):
    group = data_sub("amf", anyUE=None, groupId="0000000a-999-70-01")
    await adrf.store(amf_record(*map(amf, range(1, 8))))
    await adrf.store(amf_record(*map(amf, range(4, 10)), sub=group))
    await adrf.store(amf_record(amf(9), amf(10), sub=group))
    assert await adrf.read(dataSub=group) == [amf(n) for n in range(4, 11)]
    assert await adrf.read(dataSub=data_sub("amf")) == [amf(n) for n in range(1, 11)]


async def test_large_events_come_in_shorter_pages(start, network):
    adrf, consumer = await start(), await network.consumer()
    reports = [load(n) for n in range(7)]
    for report in reports:
        report[VENDOR]["labels"] = {"name": "x" * 800_000}
    id = await adrf.store(loads([]) | {"dataNotif": {"nrfEventNotifs": reports}})
    assert items(await adrf.get("store-trans-id", id)) == reports
    await adrf.subscribe(consumer.url, dataSub=OAM)
    await adrf.caught_up()
    assert [numbers(each) for each in consumer.received] == [[0, 1, 2], [3, 4, 5], [6]]


async def test_bad_requests_name_their_fault_and_store_nothing(adrf):
    bad_value = load(2, **{"NF.Load": "high"})
    cases = {
        "/dataSub/0": loads([1], dataSub=[data_sub("amf")]),
        "/anaSub": loads([1], anaSub=[SUBSCRIPTIONS["nwdaf"]]),
        "/dataNotif": amf_record({"notifyCorrelationId": "x"}),
        "/dataSetTag/dataSetId": loads([1], "x" * 257),
        "/storeHandl/lifetime": loads([1], storeHandl={"lifetime": -1}),
        "/storeHandl/delNotifUri": loads([1], storeHandl={"delNotifUri": "mailto:x"}),
        f"/dataNotif/nrfEventNotifs/1/{VENDOR}/values/NF.Load": loads(
            [], dataNotif={"nrfEventNotifs": [load(1), bad_value]}
        ),
    }
    for param, record in cases.items():
        reply = await adrf.post("data-store-records", record)
        assert (reply.status, reply.problem["invalidParams"][0]["param"]) == (400, param)
    assert await adrf.status("events") == {}

    backwards = {"dataSetId": "a", "timePeriod": {"startTime": at(2), "stopTime": at(1)}}
    assert (await adrf.post("remove-stored-data-analytics", backwards)).status == 400
    await adrf.store(loads([1], "mixed"))
    await adrf.store(amf_record(amf(1), dataSetTag={"dataSetId": "mixed"}))
    for query in ({}, {"store-trans-id": NF, "data-set-id": "a"}, {"data-set-id": "mixed"}):
        assert (await adrf.client.get(f"{adrf.data}/data-store-records", query)).status == 400
    assert await adrf.read(dataSetId="mixed") == [amf(1), load(1)]


async def test_proven_callers_reach_only_their_own_and_what_is_shared(start):
    adrf = await start(trusted_consumers=[ADMIN])
    adrf.believe_callers()
    alice, bob, admin = map(adrf.as_nf, (ALICE, BOB, ADMIN))
    await adrf.store(loads([0]))
    private = await alice.store(loads([1, 2], "mine"))
    shared = await alice.store(loads([3], "imported"))
    await bob.store(loads([2, 4], "mine"))

    assert await bob.get("store-trans-id", private) == {}
    assert numbers(await bob.get("data-set-id", "mine")) == [2, 4]
    assert await bob.read(dataSub=OAM) == [load(n) for n in (0, 2, 3, 4)]
    assert [await bob.delete(private), await bob.delete(shared)] == [404, 404]
    await bob.post("remove-stored-data-analytics", {"dataSpec": OAM, "timePeriod": FOR_EVER})
    assert await admin.read(dataSub=OAM) == [load(n) for n in range(4)]
    assert [await alice.delete(private), await admin.delete(shared)] == [204, 204]
