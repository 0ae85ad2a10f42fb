"""Each service's memory under twenty minutes of steady traffic."""

import asyncio
import time

from benchmarks.speed.delivery import location_report
from benchmarks.speed.loads import DAY, import_loads, nf, ten_nfs, windows
from benchmarks.speed.rig import location_subscription
from nwdaf.services import SERVICES
from tests.support.analytics import supi

MINUTES = 20


async def measure(rig):
    """Each second: 100 location reports, 5 statistics, a prediction and 20 periodic reports."""
    now = time.time()
    await import_loads(rig, range(10), now - DAY, now)
    held = await location_subscription(rig)
    with rig.floor("consumer") as (_, consumer):
        for number in range(20):
            event = {"event": "NF_LOAD", "nfInstanceIds": [nf(number % 10)]}
            body = {"eventSubscriptions": [event], "notificationURI": consumer}
            body["evtReq"] = {"notifMethod": "PERIODIC", "repPeriod": 1}
            url = f"{rig.stack.address('anlf')}/nnwdaf-eventssubscription/v1/subscriptions"
            (await rig.client.post(url, body)).checked()
        began = time.monotonic()
        for second in range(60 * MINUTES + 1):
            await _one_second(rig, held, second, now)
            if second % 240 == 0:
                print(f"  minute {second // 60:2}: {rig.heap(*SERVICES)}", flush=True)
            await asyncio.sleep(began + second + 1 - time.monotonic())


async def _one_second(rig, held, second, now):
    ues = range(second % 100 * 100, second % 100 * 100 + 100)
    reports = [location_report(ue, time.time(), 1 + second // 100) for ue in ues]
    body = {"notifyCorrelationId": held["notifyCorrelationId"], "reportList": reports}
    (await rig.client.post(held["eventNotifyUri"], body)).checked()
    for period in (*windows(4, now - second), {"offsetPeriod": 3600}):
        url = rig.analytics("NF_LOAD", event_filter=ten_nfs(), ana_req=period)
        (await rig.client.get(url)).checked()
    (await rig.client.get(rig.analytics("UE_MOBILITY", tgt_ue={"supis": [supi(0)]}))).checked()
