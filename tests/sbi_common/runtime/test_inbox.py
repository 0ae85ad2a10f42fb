"""Messages handed over through Redis."""

from uuid import uuid4

import pytest

from sbi_common.protocol.problems import Problem
from sbi_common.runtime.inbox import Inbox


@pytest.fixture
async def inbox(start):
    inbox = Inbox((await start()).redis, uuid4().hex, uuid4().hex, 60)
    await inbox.open()
    return inbox


async def refusal(inbox):
    with pytest.raises(Problem) as raised:
        await inbox.admit()
    return raised.value.status


async def test_messages_come_in_order_and_none_is_admitted_after_the_last(inbox):
    await inbox.put(b"1")
    await inbox.admit()
    await inbox.put(b"2", last=True)
    assert await refusal(inbox) == 404
    assert [await inbox.take(0.01) for _ in range(3)] == [b"1", b"2", None]


async def test_a_reader_that_is_behind_holds_the_sender_back(inbox):
    await inbox.redis.rpush(inbox.messages, *range(1000))
    assert await refusal(inbox) == 503
    await inbox.take(1)
    await inbox.admit()


async def test_closing_leaves_nothing(inbox):
    await inbox.put(b"1")
    assert await inbox.renew()
    await inbox.close()
    assert not await inbox.renew()
    assert await inbox.take(0.01) is None
