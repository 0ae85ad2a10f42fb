import asyncio

import pytest

from sbi_common.codec import encode
from sbi_common.outbox import Message
from sbi_common.subscriptions import Subscription, Subscriptions
from tests.support.services import eventually


@pytest.fixture(autouse=True)
def numbers_are_not_3gpp_messages(network):
    network.common["capture"] = None


def numbered(consumer, numbers, subscription="s"):
    return [Message(subscription, consumer.url, encode(n), "Test_Notify") for n in numbers]


async def drained(service):
    return await service.outbox.status() == []


async def test_a_failing_endpoint_gets_its_backlog_in_order_from_any_replica(start, network, clock):
    first, consumer = await start(), await network.consumer()
    await first.outbox.send(numbered(consumer, range(3)))
    consumer.status = 503
    await first.outbox.send(numbered(consumer, range(3, 300)))
    assert [lane["size"] for lane in await first.outbox.status()] == [297]
    await network.stop(first)

    consumer.status = 204
    second = await start()
    await second.outbox.send(numbered(consumer, range(300, 310)))
    clock.advance(20)
    assert await consumer.expect(310) == list(range(310))
    await eventually(lambda: drained(second))


async def test_a_slow_endpoint_delays_nobody_and_gets_nothing_twice(start, network):
    service, slow, quick = (
        await start(timeout=60),
        await network.consumer(),
        await network.consumer(),
    )
    slow.awake.clear()
    for n in range(5):
        await service.outbox.send(numbered(slow, [n]) + numbered(quick, [n]))
    assert (await quick.expect(5), slow.received) == ([0, 1, 2, 3, 4], [])
    slow.awake.set()
    await eventually(lambda: drained(service))
    assert slow.received == [0, 1, 2, 3, 4]


async def test_a_rejected_message_is_counted_and_does_not_block_the_next(start, network):
    service, consumer = await start(timeout=60), await network.consumer()
    consumer.status = 400
    await service.outbox.send(numbered(consumer, [1]))
    await eventually(lambda: drained(service))
    consumer.status = 204
    await service.outbox.send(numbered(consumer, [2]))
    assert await consumer.expect(1) == [2]
    assert (
        service.metrics.get_sample_value("nwdaf_notifications_total", {"outcome": "rejected"}) == 1
    )


async def test_only_a_committed_transaction_sends(start, network):
    service, consumer = await start(), await network.consumer()
    with pytest.raises(KeyError):
        async with service.database.begin() as connection:
            await service.outbox.enqueue(connection, numbered(consumer, [1]))
            raise KeyError
    async with service.database.begin() as connection:
        await service.outbox.enqueue(connection, numbered(consumer, [2]))
    assert await consumer.expect(1) == [2]


@pytest.mark.parametrize(("messages", "seconds"), [(6, 0), (1, 101)])
async def test_a_backlog_past_a_bound_ends_its_subscription(
    start, network, clock, messages, seconds
):
    service, consumer = (
        await start(outbox={"max_messages": 5, "max_age": 100}),
        await network.consumer(),
    )
    store = Subscriptions(service, "test")
    async with service.database.begin() as connection:
        doomed, kept = [await store.create(connection, Subscription({})) for _ in range(2)]
    consumer.status = 503
    await service.outbox.send(numbered(consumer, range(messages), doomed.id))

    async def ended():
        clock.advance(seconds)
        await asyncio.sleep(0.05)
        return list(await store.current()) == [kept.id]

    await eventually(ended)
    assert await drained(service)


async def test_a_replica_that_outlasts_its_lease_does_not_send_twice(start, network, clock):
    service, consumer = await start(timeout=60), await network.consumer()
    consumer.awake.clear()
    await service.outbox.send(numbered(consumer, range(3)))
    clock.advance(100)
    await service.outbox._claim_lanes()
    consumer.awake.set()
    await eventually(lambda: drained(service))
    assert consumer.received == [0, 1, 2]
