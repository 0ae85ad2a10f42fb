import asyncio

import pytest

from sbi_common.delivery import backlog
from sbi_common.delivery.outbox import Message
from sbi_common.protocol.codec import encode
from sbi_common.subscriptions.resource import Subscription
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
    store = service.add_subscriptions("test")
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


async def reroute(service, before, after):
    async with service.database.begin() as connection:
        await backlog.reroute(connection, "s", [c.url for c in before], [c.url for c in after])


async def test_messages_follow_a_changed_address_in_order(start, network, clock):
    service = await start(timeout=60)
    old, between, new = [await network.consumer() for _ in range(3)]
    old.status = between.status = 503
    await reroute(service, [old], [between])
    await reroute(service, [between], [new])
    # From a sender that read the address before it changed.
    await service.outbox.send(numbered(old, [0]))
    await service.outbox.send(numbered(new, [1]))
    assert await new.expect(2) == [0, 1]

    # Lanes at all three addresses.
    async with service.database.begin() as connection:
        for n, consumer in enumerate((old, new, between, new, old), 2):
            await service.outbox.enqueue(connection, numbered(consumer, [n]))
    assert await new.expect(7) == list(range(7))
    await eventually(lambda: drained(service))

    old.status = 204
    await reroute(service, [new], [old])
    await service.outbox.send(numbered(new, [7]))
    await service.outbox.send(numbered(old, [8]))
    assert await old.expect(2) == [7, 8]


async def test_a_removed_endpoint_loses_its_backlog_and_no_other_gets_it(start, network, clock):
    service, dead, kept = await start(), await network.consumer(), await network.consumer()
    dead.status = 503
    await service.outbox.send(numbered(dead, [0]) + numbered(kept, [0]))
    await reroute(service, [dead, kept], [kept])
    await eventually(lambda: drained(service))
    assert kept.received == [0]


async def test_a_move_is_forgotten_once_it_is_old_and_nothing_waits_for_it(start):
    service = await start()
    async with service.database.begin() as connection:
        for url in ("idle", "waiting"):
            await backlog.readdress(connection, "s", url, "new")
        await connection.execute(backlog.moves.update().values(made=0))
        await backlog.readdress(connection, "s", "recent", "new")
        await backlog.append(connection, [Message("s", "waiting", b"", "")], 2**33)
        await backlog.forget_moves(connection)
        left = await connection.execute(backlog.moves.select())
        assert {move.url for move in left} == {"waiting", "recent"}
