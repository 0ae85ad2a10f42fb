"""Through the whole DCCF: polling tells of a thing once, and a later consumer still learns it."""

import pytest

from dccf.app import DEFINITION
from sbi_common.events.event import unpack
from sbi_common.protocol.extension import VENDOR
from tests.support.open5gs import SMF
from tests.support.services import eventually
from tests.support.sources import data_sub


@pytest.mark.parametrize(("kind", "count"), [("nrf", 1), ("smf", 8)])
async def test_each_consumer_learns_the_present_state(network, open5gs, client, kind, count):
    dccf = await network.start(DEFINITION, nrf=open5gs.url, core="open5gs", delivery="direct")
    asked = data_sub(kind, subscrCond={"nfInstanceId": SMF} if kind == "nrf" else None)
    for consumer in [await network.consumer(), await network.consumer()]:
        body = {"dataSub": asked, "dataNotifUri": consumer.url, "dataNotifCorrId": "x"}
        url = f"{dccf.api_root}/ndccf-datamanagement/v1/data-subscriptions"
        assert (await client.post(url, body | {VENDOR: {}})).status == 201

        def learnt(received=consumer.received):
            return {event.supi or event.type for each in received for event in unpack(each, 0)}

        await eventually(lambda learnt=learnt: len(learnt()) == count)
    assert open5gs.subscriptions == {}
