import asyncio

from hypothesis import given
from hypothesis import strategies as st

from mfaf.delivery import records
from mfaf.delivery.publisher import Publisher
from sbi_common.events.event import Event
from sbi_common.protocol.problems import Unavailable
from sbi_common.runtime.tasks import Tasks


@given(st.lists(st.tuples(st.text(max_size=8), st.integers(0, 12_000)), max_size=12))
def test_records_come_out_of_their_bundles_as_they_went_in(contents):
    events = [Event("id", "amf", "T", None, 0, 0, {"a": f"\x1e{text}" * n}) for text, n in contents]
    written = [record for event in events for record in records.write("channel", [event])]
    bundles = records.bundled(written)
    assert [records.read(each)[1][0] for each in records.unbundled(bundles)] == events
    assert all(len(bundle) <= 2**16 or bundle in written for bundle in bundles)


async def test_those_who_wait_share_a_message_and_its_fate(clock):
    class Bus:
        def __init__(self):
            self.published, self.answers = [], asyncio.Queue()

        async def publish(self, key, messages):
            self.published.append(messages)
            if failure := await self.answers.get():
                raise failure

    bus = Bus()
    publisher = Publisher(bus, Tasks(clock))
    first = asyncio.create_task(publisher.publish("key", [b"a"]))
    while not bus.published:  # noqa: ASYNC110
        await asyncio.sleep(0)
    later = [asyncio.create_task(publisher.publish("key", [each])) for each in (b"b", b"c")]
    await asyncio.sleep(0)
    assert not first.done()
    for answer in (None, down := Unavailable("down")):
        bus.answers.put_nowait(answer)
    assert await asyncio.gather(first, *later, return_exceptions=True) == [None, down, down]
    assert bus.published == [[b"a"], [b"b\x1ec"]]
