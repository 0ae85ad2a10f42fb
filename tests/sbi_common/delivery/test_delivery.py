"""Formatting, processing, muting and limits, with the DCCF's envelope and two replicas."""

import asyncio
from dataclasses import replace
from itertools import cycle

import pytest
from sqlalchemy import func, select

from sbi_common.delivery import (
    DCCF,
    FETCH_PATH,
    Delivery,
    DeliverySettings,
    Formatting,
    Processing,
    Recipient,
    Selection,
    backlog,
    endpoints_of,
    packing,
    store,
)
from sbi_common.events.event import from_reports, unpack_data
from sbi_common.events.reporting import ReportingOptions
from sbi_common.events.sharing import came_via
from sbi_common.protocol.problems import Problem
from sbi_common.protocol.times import Window, format_time, parse_time
from tests.support.conformance import assert_conforms
from tests.support.services import eventually
from tests.support.sources import NF, REPORTS, UE

COUNTING = {
    "eventId": {"amfEvent": "LOCATION_REPORT"},
    "procInterval": 600,
    "paramProcInstructs": [
        {
            "name": "/reportList/0/numberOfUes",
            "values": list(range(10)),
            "sumAttrs": ["OCCURRENCES", "AVG_VAR"],
        }
    ],
}


def formatted(fetch=False, **options):
    return Formatting.of({"consTrigNotif": fetch, "reportingOptions": options})


def numbers_in(body):
    return [each["reportList"][0]["numberOfUes"] for each in body["dataNotif"]["amfEventNotifs"]]


class Bench:
    """Calls go to each replica in turn."""

    def __init__(self, clock, consumer):
        self.clock, self.consumer = clock, consumer
        self.recipients, self.ended, self.services = {}, [], []

    async def build(self, service):
        async def recipients():
            return self.recipients

        async def end(connection, id):
            self.ended.append(id)
            self.recipients = {k: v for k, v in self.recipients.items() if k != id}

        self.services.append(service)
        self._turns = cycle(self.services)
        bounds = DeliverySettings(max_buffered=8, max_summarised=20, max_unfetched_bytes=3000)
        return self.wired(service, recipients, end, bounds)

    def wired(self, service, recipients, end, bounds):
        resources = service.database, service.clock, service.outbox, service.metrics
        delivery = Delivery(*resources, service.api_root, bounds, recipients, end)
        service.router.add("POST", FETCH_PATH, delivery.fetches.fetch)
        service.tasks.every("delivery timers", 1, delivery.fire_timers, delivery.wake)
        service.tasks.every("delivery expiry", 10, delivery.sweep)
        return delivery

    async def call(self, method, *arguments, **options):
        service = next(self._turns)
        async with service.database.begin() as connection:
            await getattr(service.parts, method)(connection, *arguments, **options)

    async def subscribe(self, id="s", **rules):
        rules = {"envelope": DCCF, "endpoints": endpoints_of(self.consumer.url, id)} | rules
        self.recipients = self.recipients | {id: Recipient(id=id, **rules)}
        await self.call("changed", self.recipients[id])
        return self.recipients[id]

    def events(self, *numbers, **changes):
        reports = [REPORTS["amf"] | {"numberOfUes": n} | changes for n in numbers]
        return from_reports("amf", reports, NF, self.clock.now())

    async def send(self, *numbers, to="s", **changes):
        await self.deliver(self.events(*numbers, **changes), to)

    async def deliver(self, events, to="s"):
        await next(self._turns).parts.deliver([(self.recipients[to], events)])

    async def received(self, after=0, id="s"):
        """All that has come, once the clock has moved and nothing is due or on its way."""
        if after:
            await self.received()  # Or the jump would end the lease of a delivery under way.
            self.clock.advance(after)
        due = select(func.count()).where(store.states.c.due <= self.clock.now())
        queued = select(func.count()).select_from(backlog.lanes)

        async def quiet():
            async with self.services[0].database.connect() as connection:
                both = select(due.scalar_subquery() + queued.scalar_subquery())
                return not await connection.scalar(both)

        await eventually(quiet)
        bodies = self.consumer.received
        return [b for b in bodies if id in (b.get("dataNotifCorrId"), b.get("anaNotifCorrId"))]

    async def clubs(self, after=0, id="s"):
        return [numbers_in(body) for body in await self.received(after, id)]


@pytest.fixture
async def bench(start, network, clock):
    bench = Bench(clock, await network.consumer())
    for _ in range(2):
        await start(bench.build)
    return bench


async def test_plain_recipients_cost_no_write_and_one_encoding(bench, monkeypatch):
    packed, pack = [], packing.pack
    monkeypatch.setattr(packing, "pack", lambda *given: packed.append(given) or pack(*given))
    monkeypatch.setattr("sbi_common.delivery.outbox._TIMEOUT", 30)
    recipients = [await bench.subscribe(str(n)) for n in range(20)]
    service, events = bench.services[0], bench.events(1, 2)
    await service.parts.deliver([(recipient, events) for recipient in recipients])

    assert [numbers_in(body) for body in bench.consumer.received] == [[1, 2]] * 20
    assert len(packed) == 1
    async with service.database.connect() as connection:
        assert await connection.scalar(select(func.count()).select_from(store.states)) == 0
        assert await connection.scalar(select(func.nextval("outbox_messages_id_seq"))) == 1


async def test_a_period_clubs_between_a_least_and_a_most(bench):
    options = {"notifyPeriod": 600, "minClubbedNotif": 2, "maxClubbedNotif": 3}
    await bench.subscribe(formatting=formatted(**options))
    await bench.send(0)
    assert await bench.clubs(610) == []
    await bench.send(1, 2, 3, 4, 5, 6)
    assert await bench.clubs(500) == []
    assert await bench.clubs(100) == [[0, 1, 2], [3, 4, 5]]
    await bench.send(7)
    assert (await bench.clubs(600))[2:] == [[6, 7]]


async def test_a_window_holds_reports_before_and_after_it(bench, clock):
    def window(start):
        span = Window(clock.now() + start, clock.now() + start + 600)
        return formatted(notifyWindow=span.to_wire())

    await bench.subscribe(formatting=window(600))
    await bench.send(0, 1)
    assert await bench.clubs(500) == []
    assert await bench.clubs(110) == [[0, 1]]
    await bench.send(2)
    assert await bench.clubs(600) == [[0, 1], [2]]
    await bench.send(3)
    assert await bench.clubs(600) == [[0, 1], [2]]
    await bench.subscribe(formatting=window(-1))
    assert await bench.clubs() == [[0, 1], [2], [3]]


async def test_an_increasing_period_grows_by_itself_each_time(bench):
    await bench.subscribe(formatting=formatted(notifyPeriodInc=300))
    await bench.send(0)
    for n in (1, 2, 3):
        await bench.send(n)
        assert len(await bench.clubs(300 * n - 100)) == n
        assert (await bench.clubs(101))[n:] == [[n]]


async def test_reports_wait_for_the_event_they_depend_on(bench):
    await bench.subscribe("other", aliases=("known-as",))
    await bench.subscribe("unrelated")
    await bench.subscribe(formatting=formatted(depEventSubId="known-as"))
    await bench.send(0, 1)
    await bench.send(8, to="unrelated")
    assert await bench.clubs(600) == []
    await bench.send(9, to="other")
    await bench.send(2)
    assert await bench.clubs(600) == [[0, 1]]


async def test_a_full_buffer_goes_early(bench):
    await bench.subscribe(formatting=formatted(notifyPeriod=600))
    await bench.send(*range(8))
    assert await bench.clubs() == []
    await bench.send(8)
    assert await bench.clubs() == [list(range(9))]


async def test_data_is_fetched_from_any_replica_until_it_expires(bench, client, clock):
    await bench.subscribe(formatting=formatted(fetch=True), metadata=True)
    await bench.subscribe("other", formatting=formatted(fetch=True))
    await bench.send(0, 1)
    await bench.send(2)
    await bench.send(3, to="other")
    first, second = [body["fetchInstruct"] for body in await bench.received()]
    (foreign,) = [body["fetchInstruct"] for body in await bench.received(id="other")]
    ids, url = first["fetchCorrIds"] + second["fetchCorrIds"], second["fetchUri"]

    answer = (await client.post(url, ids)).json()
    assert_conforms("TS29574_Ndccf_DataManagement", "NdccfDataSubscriptionNotification", answer)
    assert unpack_data(answer["dataNotif"], 0)[2].id == bench.events(2)[0].id
    assert numbers_in(answer) == [0, 1, 2]
    for asked, status in (([], 400), (ids + foreign["fetchCorrIds"], 400), (["unknown"], 404)):
        assert (await client.post(url, asked)).status == status
    clock.advance(parse_time(second["expiry"]) - clock.now())
    assert (await client.post(url, ids)).status == 404


async def test_the_oldest_unfetched_data_goes_when_there_is_too_much(bench, client):
    await bench.subscribe(formatting=formatted(fetch=True))
    for number in range(3):
        await bench.send(number, timezone="+" * 1000)
    told = [body["fetchInstruct"] for body in await bench.received(11)]

    async def statuses():
        replies = [await client.post(each["fetchUri"], each["fetchCorrIds"]) for each in told]
        return [reply.status for reply in replies] == [404, 200, 200]

    await eventually(statuses)


async def test_a_change_at_the_nrf_that_is_notified_and_polled_goes_out_once(bench):
    profile = {"nfInstanceId": NF, "nfType": "SMF", "nfStatus": "REGISTERED", "fqdn": "smf.test"}
    await bench.subscribe()
    reports = []
    for via, load in [("", 1), ("n", 2), ("", 2), ("", 3), ("n", 3), ("n", 2), ("n", 2)]:
        changes = {"profileChanges": [{"op": "REPLACE", "path": "/load", "newValue": load}]}
        said = changes if via else {"nfProfile": profile | {"load": load}}
        reports.append(REPORTS["nrf"] | {"event": "NF_PROFILE_CHANGED"} | said)
        events = came_via(from_reports("nrf", reports[-1:], NF, bench.clock.now()), via)
        await bench.services[0].parts.deliver([(bench.recipients["s"], events)])
    told = [each for b in await bench.received() for each in b["dataNotif"]["nrfEventNotifs"]]
    assert told == [reports[index] for index in (0, 1, 3, 5, 6)]


async def test_an_interval_is_summarised_once_and_counts_a_redelivery_once(bench):
    await bench.subscribe(processing=Processing.of_all([COUNTING]))
    await asyncio.gather(bench.send(1, 2, 2), bench.send(2, 6))
    await bench.send(5, type="TIMEZONE_REPORT")
    assert await bench.clubs(500) == [[5]]
    await bench.received(110)
    await bench.send(6, 9)

    summaries = [body["dataReports"] for body in (await bench.received(600))[1:]]
    first, second = [each["eventReports"][0] for batch in summaries for each in batch]
    assert (first["count"], first["values"]) == (3, [1, 2, 6])
    assert first["avgAndVar"] == pytest.approx({"number": 3, "variance": 14 / 3})
    assert (second["count"], second["values"]) == (1, [9])


async def test_history_is_summarised_by_its_own_times_across_pages(bench, clock):
    past = Window(clock.now() - 7200, clock.now() - 3600)
    recipient = await bench.subscribe(
        processing=Processing.of_all([COUNTING]), selection=Selection(window=past)
    )
    for number, offset in enumerate([-5, 5, 590, 610, 3605]):
        page = bench.events(number, timeStamp=format_time(past.start + offset))
        await bench.call("enqueue", recipient, page)
    await bench.call("caught_up", recipient, last=True)

    (body,) = await bench.received()
    assert [each["eventReports"][0]["values"] for each in body["dataReports"]] == [[1, 2], [3]]
    await eventually(lambda: bench.ended == ["s"])


async def test_samples_are_summarised_early_when_too_many_or_their_instruction_goes(bench):
    await bench.subscribe(processing=Processing.of_all([COUNTING]))
    for n in range(3):
        await bench.send(*range(7), supi=f"imsi-99970000000010{n}")
    await bench.send(1, 2)
    await bench.subscribe()
    counts = [body["dataReports"][0]["eventReports"][0]["count"] for body in await bench.received()]
    assert counts == [21, 2]


async def test_muted_reports_leave_on_each_retrieval_and_on_activation(bench):
    await bench.subscribe(reporting=ReportingOptions(flag="DEACTIVATE"))
    await bench.send(0, 1)
    assert await bench.clubs(600) == []
    retrieving = ReportingOptions(flag="RETRIEVAL")
    await bench.subscribe(reporting=retrieving, revision=1)
    await bench.send(2)
    await bench.subscribe(reporting=retrieving, revision=1)
    assert await bench.clubs() == [[0, 1]]
    await bench.subscribe(reporting=retrieving, revision=2)
    await bench.send(3)
    await bench.send(4, supi="imsi-999700000000002")
    await bench.subscribe(selection=Selection(excluded=frozenset([UE])))
    assert await bench.clubs() == [[0, 1], [2], [4]]


async def test_each_muting_exception_instruction_is_followed(bench):
    nine = list(range(9))
    # What has come after a tenth report, and after activation.
    cases = {
        (None, None): ([nine], [[9]]),
        ("SEND_ALL", "CLOSE"): ([nine], None),
        ("DISCARD_ALL", "CONTINUE_WITH_MUTING"): ([], [[9]]),
        ("DISCARD_ALL", "CONTINUE_WITHOUT_MUTING"): ([[9]], []),
        ("DROP_OLD", "CONTINUE_WITH_MUTING"): ([], [[2, 3, 4, 5, 6, 7, 8, 9]]),
        ("DROP_OLD", "CLOSE"): ([], None),
    }
    for (buffer, subscription), (muted, activated) in cases.items():
        id, told = (
            f"{buffer} {subscription}",
            {"bufferedNotifs": buffer, "subscription": subscription},
        )
        recipient = await bench.subscribe(
            id, reporting=ReportingOptions(flag="DEACTIVATE", instructions=told)
        )
        for numbers in (nine, [9]):
            await bench.services[0].parts.deliver([(recipient, bench.events(*numbers))])
        if activated is None:
            await eventually(lambda id=id: id in bench.ended)
        assert await bench.clubs(id=id) == muted
        if activated is not None:
            await bench.subscribe(id)
            assert await bench.clubs(id=id) == muted + activated


async def test_the_most_reports_holds_across_replicas(bench):
    recipient = await bench.subscribe(reporting=ReportingOptions(max_reports=3))
    await bench.send(0)
    await bench.send(0)
    racing = zip(bench.services, (bench.events(1, 2, 3), bench.events(4, 5, 6)), strict=True)
    await asyncio.gather(*(each.parts.deliver([(recipient, events)]) for each, events in racing))
    assert await bench.clubs() in ([[0], [1, 2]], [[0], [4, 5]])
    await eventually(lambda: bench.ended == ["s"])


async def test_what_waits_is_sent_at_expiry_and_nothing_after(bench, clock):
    expiring = ReportingOptions(expiry=clock.now() + 300)
    await bench.subscribe("plain", reporting=expiring)
    await bench.subscribe(formatting=formatted(notifyPeriod=6000), reporting=expiring)
    await bench.send(0)
    assert await bench.clubs(310) == [[0]]
    await bench.send(1, to="plain")
    assert await bench.clubs(id="plain") == []
    await eventually(lambda: bench.ended == ["s"])


async def test_a_report_without_a_time_keeps_that_of_its_receipt(bench):
    profile = {"nfInstanceId": NF, "nfType": "SMF", "nfStatus": "REGISTERED", "fqdn": "smf.test"}
    change = REPORTS["nrf"] | {"event": "NF_PROFILE_CHANGED", "nfProfile": profile | {"load": 5}}
    events = [e for time in (1000, 1000, 2000) for e in from_reports("nrf", [change], NF, time)]
    events[1] = replace(events[1], id="another")
    await bench.subscribe()
    await bench.subscribe("clubbed", formatting=formatted(notifyPeriodInc=600))
    await bench.subscribe("analytics")
    await bench.deliver(events)
    await bench.deliver(events, "clubbed")
    await bench.deliver(from_reports("nwdaf", [{"event": "NF_LOAD"}], NF, 3000), "analytics")

    plain = await bench.received()
    times = [[e.time for e in unpack_data(body["dataNotif"], 0)] for body in plain]
    assert times == [[1000, 1000], [2000]]
    (club,) = await bench.received(id="clubbed")
    stamps = [each["nfProfile"]["loadTimeStamp"] for each in club["dataNotif"]["nrfEventNotifs"]]
    assert list(map(parse_time, stamps)) == [1000, 1000, 2000]
    (analytics,) = await bench.received(id="analytics")
    (report,) = analytics["anaNotifications"][0]["eventNotifications"]
    assert parse_time(report["timeStampGen"]) == 3000


@pytest.mark.parametrize(
    ("options", "named"),
    [
        ({"notifyPeriod": 0}, "notifyPeriod"),
        ({"notifyPeriodInc": 10**12}, "notifyPeriodInc"),
        ({"notifyWindow": Window(9, 5).to_wire()}, "notifyWindow"),
        ({"notifyPeriod": 1, "minClubbedNotif": 3, "maxClubbedNotif": 2}, "maxClubbedNotif"),
    ],
)
def test_formatting_that_cannot_be_followed_is_refused(options, named):
    with pytest.raises(Problem, match=f"/formatInstruct/reportingOptions/{named}:"):
        formatted(**options)
