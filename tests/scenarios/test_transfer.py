"""Two real stacks, and a subscription that moves between them in each form while it reports."""

import signal
import time
from asyncio import to_thread
from contextlib import ExitStack
from itertools import pairwise

import psutil
import pytest
import yaml

from sbi_common.protocol.times import parse_time
from tests.support.analytics import iso, nf
from tests.support.conformance import faults_in
from tests.support.services import eventually
from tests.support.stack import Stack

pytestmark = pytest.mark.soak
SOURCE, TARGET, PERIOD = nf(0xA), nf(0xB), 4
SUBSCRIPTIONS = "/nnwdaf-eventssubscription/v1/subscriptions"


@pytest.fixture
def stacks(tmp_path):
    """Each knows the other. Ports are chosen first, and the settings written then."""
    pair = [Stack(tmp_path / name, config={"log_level": "info"}) for name in ("source", "target")]
    for stack, other, us, them in ((*pair, SOURCE, TARGET), (*pair[::-1], TARGET, SOURCE)):
        neighbour = {"nf_instance_id": them, "api_root": other.address("anlf")}
        config = {"anlf": {"nf_instance_id": us, "neighbours": [neighbour]}}
        config["capture"] = str(tmp_path / "sent")
        (stack.data.parent / "nwdaf.yaml").write_text(yaml.safe_dump(config))
    with ExitStack() as running:
        for stack in pair:
            running.callback(stack.stop)
            stack.start(wait=False)
        for stack in pair:
            stack.wait_ready(300)
        yield pair
    assert faults_in(tmp_path / "sent") == []


async def test_each_form_of_transfer_loses_no_report_and_no_history(
    stacks, client, consumer, tmp_path
):
    source, target = stacks

    def told(form):
        return [each for body in consumer.received for each in body if each["notifCorrId"] == form]

    async def more(form, by=None):
        """Waits for two further reports."""
        seen = len(told(form))
        await eventually(
            lambda: sum(by in (None, n["subscriptionId"]) for n in told(form)[seen:]) >= 2, 90
        )

    async def begin(form, number):
        """An NF that only the source has data of, all of it from before the move."""
        file, now = tmp_path / f"{form}.csv", time.time()
        rows = (f"{iso(now - 60 * n)},{nf(number)},SMF,{10 * number}\n" for n in range(60, 5, -1))
        file.write_text("time,nf_instance_id,nf_type,load\n" + "".join(rows))
        await to_thread(source.run, "import", file)
        event = {"event": "NF_LOAD", "nfInstanceIds": [nf(number)]}
        body = {"eventSubscriptions": [event | {"extraReportReq": {"offsetPeriod": -3600}}]}
        body |= {"evtReq": {"repPeriod": PERIOD}, "notificationURI": consumer.url}
        body["notifCorrId"] = form
        reply = (await client.post(source.address("anlf") + SUBSCRIPTIONS, body)).checked()
        await more(form)
        return body, reply.headers.get("location")

    async def end(form, number, old, new):
        await more(form, new.rpartition("/")[2])
        assert (await client.delete(old)).status == 404
        assert (await client.delete(new)).status == 204
        events = [event for each in told(form) for event in each.get("eventNotifications", ())]
        assert {e["nfLoadLevelInfos"][0]["nfLoadLevelAverage"] for e in events} == {10 * number}
        times = sorted(parse_time(event["timeStampGen"]) for event in events)
        beats = [round((each - times[0]) / PERIOD) for each in times]
        gap = max(b - a for a, b in pairwise(times))
        print(
            f"{form}: {len(times)} reports, {len(beats) - len(set(beats))} twice, gap {gap:.2f} s"
        )
        assert set(beats) == set(range(beats[-1] + 1))

    async def drain(form, old):
        assert await to_thread(source.json, "drain") == {"done": {TARGET: 1}, "failed": {}}
        (notice,) = await eventually(lambda: [n for n in told(form) if "resourceUri" in n])
        assert notice["oldSubscriptionId"] == old.rpartition("/")[2]
        return notice["resourceUri"]

    # The target hangs and then dies, with the request on its hands.
    _, old = await begin("at once", 1)
    psutil.Process(target.pids()["anlf"]).send_signal(signal.SIGSTOP)
    with source.spawn("drain") as draining:
        for _ in range(3):
            await more("at once")
        await to_thread(target.kill, "anlf")
        output, errors = await to_thread(draining.communicate)
    assert (draining.returncode, "Moved: 0" in output) == (1, True), errors
    await more("at once", old.rpartition("/")[2])
    await to_thread(target.wait_ready)
    await end("at once", 1, old, await drain("at once", old))

    _, old = await begin("prepared", 2)
    await to_thread(source.run, "drain", "--prepare")
    assert await to_thread(source.json, "drain", "--cancel") == {"cancelled": 1}
    await to_thread(source.run, "drain", "--prepare", "--to", TARGET)
    await more("prepared", old.rpartition("/")[2])
    await end("prepared", 2, old, await drain("prepared", old))

    body, old = await begin("prevSub", 3)
    body["prevSub"] = {"producerId": SOURCE, "subscriptionId": old.rpartition("/")[2]}
    reply = (await client.post(target.address("anlf") + SUBSCRIPTIONS, body)).checked()
    (await client.delete(old)).checked()
    await end("prevSub", 3, old, reply.headers.get("location"))
    for stack in stacks:
        assert '"level": "error"' not in stack.log("anlf")
