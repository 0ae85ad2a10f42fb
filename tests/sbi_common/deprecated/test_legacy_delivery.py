"""Delivery, used as a program written against release 1f81a72 uses it."""

import json
from importlib import import_module

import pytest

from sbi_common.delivery import DCCF, Content, DeliverySettings, Formatting, Recipient, endpoints_of
from sbi_common.events.event import from_reports, pack
from tests.support.services import eventually
from tests.support.sources import NF, REPORTS

pytestmark = pytest.mark.filterwarnings("ignore:.* has moved to :DeprecationWarning")


async def nobody():
    return {}


async def test_delivery_serves_fetches_and_runs_its_timers(start, network, client, clock):
    consumer = await network.consumer()
    endpoints, formatting = endpoints_of(consumer.url, "s"), Formatting(fetch=True, period=60)
    recipient = Recipient(id="s", envelope=DCCF, endpoints=endpoints, formatting=formatting)

    async def recipients():
        return {"s": recipient}

    async def build(service):
        return import_module("sbi_common.events.delivery").Delivery(service, recipients, None)

    service = await start(build)
    async with service.database.begin() as connection:
        await service.parts.changed(connection, recipient)
    await service.parts.deliver([(recipient, from_reports("amf", [REPORTS["amf"]], NF, 0))])
    clock.advance(60)
    await eventually(lambda: consumer.received)
    instruction = consumer.received[0]["fetchInstruct"]
    answer = (await client.post(instruction["fetchUri"], instruction["fetchCorrIds"])).json()
    assert answer["dataNotif"]["amfEventNotifs"][0]["reportList"] == [REPORTS["amf"]]


async def test_fetches_serve_their_own_route(start, client, clock):
    async def build(service):
        fetching = import_module("sbi_common.events.delivery.fetching")
        return fetching.Fetches(service, DeliverySettings(), nobody)

    service = await start(build)
    recipient = Recipient(id="s", envelope=DCCF, endpoints=endpoints_of("http://c.invalid", "s"))
    content = Content(False, packed=pack(from_reports("amf", [REPORTS["amf"]], NF, 0), False))
    async with service.database.begin() as connection:
        (message,) = await service.parts.offer(connection, recipient, content, clock.now())
    instruction = json.loads(message.body)["fetchInstruct"]
    answer = (await client.post(instruction["fetchUri"], instruction["fetchCorrIds"])).json()
    assert answer["dataNotif"]["amfEventNotifs"][0]["reportList"] == [REPORTS["amf"]]


async def test_lanes_are_claimed_except_the_callers(start, clock):
    backlog, service = import_module("sbi_common.backlog"), await start()
    due = clock.now() + 1000
    async with service.database.begin() as connection:
        ours, other = [
            await backlog.append(
                connection, [backlog.Message(id, "http://c.invalid", b"", "")], due
            )
            for id in "ab"
        ]
        claimed = await backlog.claim(connection, due + 1, due + 30, 5, [ours.id])
    assert [(lane.id, lane.due) for lane in claimed] == [(other.id, pytest.approx(due + 30, abs=1))]


def test_contents_are_given_by_their_old_keyword():
    packing = import_module("sbi_common.events.delivery.packing")
    recipient = Recipient(id="s", envelope=DCCF, endpoints=endpoints_of("http://c.invalid", "s"))
    (message,) = packing.messages(recipient, found=[Content(False, summaries=[{"n": 1}])], now=0)
    assert json.loads(message.body)["dataReports"] == [{"n": 1}]
