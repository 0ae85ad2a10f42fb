"""Records into the ADRF. The CPU is the ADRF's, or the bare client's, and Postgres's."""

import time

import asyncpg
import psutil

from benchmarks.speed.delivery import location_report
from benchmarks.speed.rig import compare, metered
from sbi_common.protocol.codec import encode
from tests.support.sources import data_sub

BATCH, BATCHES = 1000, 150


async def measure(rig):
    url, now = (
        f"{rig.stack.address('adrf')}/nadrf-datamanagement/v1/data-store-records",
        time.time(),
    )
    records = [_record(now - BATCHES + second) for second in range(BATCHES)]
    with metered(rig.process("adrf"), rig.postgres) as ours:
        for record in records:
            (await rig.client.post(url, record)).checked()

    connection = await asyncpg.connect(rig.postgres_url)
    rows = [tuple(row) for row in await connection.fetch("select * from adrf.events")]
    await connection.execute("create table floor (like adrf.events including indexes)")
    with metered(psutil.Process(), rig.postgres) as least:
        for first in range(0, len(rows), BATCH):
            await connection.copy_records_to_table("floor", records=rows[first : first + BATCH])
    size = await connection.fetchval("select pg_total_relation_size('floor')")
    await connection.close()
    assert len(rows) == BATCH * BATCHES
    ours.work = least.work = len(rows)
    compare("storage, in batches", ours, least, 0.5)
    print(f"  {size / len(rows):.0f} bytes an event, with indexes; {rig.memory('adrf')}")


def _record(when):
    reports = [location_report(ue, when) for ue in range(BATCH)]
    notifications = [{"notifyCorrelationId": "bench", "reportList": [each]} for each in reports]
    return encode({"dataSub": [data_sub("amf")], "dataNotif": {"amfEventNotifs": notifications}})
