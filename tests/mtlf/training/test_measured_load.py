"""Training and forecasting costs on measured load. Run with `-m soak -s` to see the figures."""

import asyncio
import csv
import gzip
import time
from collections import defaultdict
from contextlib import suppress
from datetime import UTC, datetime

import psutil
import pytest

from netdata.forecast import Forecaster
from netdata.model_file import load
from netdata.series import Series
from tests.netdata.simulated import forecast
from tests.support.reference import reference

pytestmark = pytest.mark.soak


def azure_vm():
    samples = defaultdict(list)
    with gzip.open(reference("data/azure_vm.csv.gz"), "rt") as file:
        for row in csv.DictReader(file):
            moment = datetime.fromisoformat(row["time"]).replace(tzinfo=UTC).timestamp()
            samples[row["series"]].append((moment, float(row["value"]), 300))
    return [Series.of(rows) for rows in samples.values()]


async def test_four_weeks_of_30_servers_train_within_a_gigabyte(bench, network):
    histories = azure_vm()
    await network.stop(await bench.start())
    for number, series in enumerate(histories, 1):
        await bench.load([series], first=number)
    await bench.start()

    began, memory, cpu = time.monotonic(), 0, 0
    training = asyncio.create_task(bench.train())
    while not training.done():
        await asyncio.sleep(0.05)
        for child in psutil.Process().children():
            with suppress(psutil.Error):
                if "mtlf.jobs.train" in child.cmdline():
                    memory, cpu = max(memory, child.memory_info().rss), sum(child.cpu_times()[:2])
    outcome, seconds = training.result().json(), time.monotonic() - began
    print(f"\n{outcome}\n{seconds:.0f} s in all; the job took {cpu:.0f} CPU s, {memory >> 20} MiB")
    assert (outcome["series"], outcome["samples"]) == (30, sum(map(len, histories)))
    assert outcome["error"] < outcome["naiveError"] < 1
    assert 0 < memory < 10**9

    file = (await bench.client.get(f"{bench.mtlf.api_root}/models/{outcome['modelId']}")).body
    forecaster, began = Forecaster(load(file)), time.thread_time()
    assert all(forecast(forecaster, series[-4032:]).confidence for series in histories)
    each = (time.thread_time() - began) / len(histories)
    print(f"the file has {len(file) >> 10} KiB; a forecast takes {1000 * each:.1f} CPU ms")
