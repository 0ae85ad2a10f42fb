"""Simulated NF load: a daily wave with noise, every five minutes."""

import asyncio
import math
import random
from uuid import UUID

from sbi_common.protocol.times import format_time

DAY, STEP = 86400, 300


def nf(number):
    return str(UUID(int=number, version=4))


def ten_nfs():
    return {"nfInstanceIds": [nf(number) for number in range(10)]}


async def import_loads(rig, nfs, start, stop):
    chance, file = random.Random(1), rig.folder / "load.csv"
    rows = [
        f"{format_time(time)},{nf(number)},SMF,"
        f"{50 + 30 * math.sin(2 * math.pi * time / DAY + number) + chance.uniform(-4, 4):.1f}"
        for number in nfs
        for time in range(int(start), int(stop), STEP)
    ]
    file.write_text("\n".join(["time,nf_instance_id,nf_type,load", *rows]))
    await asyncio.to_thread(rig.stack.run, "import", file)


def windows(count, stop):
    """Different periods of one to six hours, in the day before `stop`."""
    chance = random.Random(stop)
    for _ in range(count):
        start = stop - DAY + chance.uniform(0, 17 * 3600)
        end = start + chance.uniform(3600, 6 * 3600)
        yield {"startTs": format_time(start), "endTs": format_time(end)}
