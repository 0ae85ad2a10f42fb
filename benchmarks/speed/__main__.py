"""`python -m benchmarks.speed [PART ...]`. Every part starts a new stack, on simulated data."""

import sys
import tempfile
from pathlib import Path

import uvloop

from benchmarks.speed import analytics, delivery, endurance, growth, storage
from benchmarks.speed.rig import running

PARTS = {
    "analytics": analytics.measure,
    "delivery": delivery.measure,
    "storage": storage.measure,
    "growth": growth.measure,
    "subscriptions": growth.subscriptions,
    "endurance": endurance.measure,
}


async def main(names):
    for name in names:
        print(f"\n{name}", flush=True)
        with tempfile.TemporaryDirectory() as folder:
            async with running(Path(folder)) as rig:
                await PARTS[name](rig)


if unknown := set(sys.argv[1:]) - PARTS.keys():
    sys.exit(f"There is no part {min(unknown)}; the parts are {', '.join(PARTS)}")
uvloop.run(main(sys.argv[1:] or PARTS))
