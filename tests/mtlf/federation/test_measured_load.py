"""Three MTLF processes on measured load. Run with `-m soak -s` to see the figures."""

import asyncio
import json
import re
import subprocess
import time
from contextlib import ExitStack
from functools import partial
from itertools import product

import numpy as np
import psutil
import pytest
import yaml

from adrf.app import DEFINITION as ADRF
from mtlf.app import DEFINITION as MTLF
from mtlf.storage.model_store import ModelStore
from netdata.forecast import Forecaster, ForecastInput
from netdata.model_file import dump, load
from netdata.scales import PERCENT
from netdata.training import train
from sbi_common.protocol.problems import Problem
from sbi_common.runtime.clock import Clock
from sbi_common.runtime.database import Database
from sbi_common.service import migrate
from tests.mtlf.federation.sites import nf, sent, store_series
from tests.mtlf.federation.test_horizontal import numbers_in
from tests.mtlf.training.test_measured_load import azure_vm
from tests.support.ports import free_port
from tests.support.servers import Postgres
from tests.support.services import eventually
from tests.support.stack import NWDAF

pytestmark = [pytest.mark.soak, pytest.mark.timeout(3600)]

DAY, ORIGINS = 288, 191
TASKS = [(1, "mean"), (12, "mean"), (12, "peak"), (DAY, "mean"), (DAY, "peak")]


def relative_errors(models, histories):
    """Over the best of three baselines, from origins in the last 30%, as geometric means."""
    ratios = []
    for series, (width, statistic) in product(histories, TASKS):
        values, seen = series.values, int(0.7 * len(series))
        measure = np.mean if statistic == "mean" else np.max
        origins = np.linspace(seen, len(values) - DAY, ORIGINS).astype(int)
        questions = [
            ForecastInput.of(
                series[:at], now=now, start=now, stop=now + 300 * width, statistic=statistic
            )
            for at, now in zip(origins, series.times[origins], strict=True)
        ]
        answers = (Forecaster(model).answer(questions, *PERCENT) for model in models)
        forecasts = [[forecast.value for forecast in own] for own in answers]
        truth, *baselines = (
            [measure(values[at : at + width]) for at in origins - back] for back in (0, width, DAY)
        )
        misses = np.abs(np.array([*forecasts, values[origins - 1], *baselines]) - truth).mean(
            axis=1
        )
        misses += 1e-3 * np.abs(values[:seen] - np.median(values[:seen])).mean()
        ratios.append(misses[: len(models)] / misses[len(models) :].min())
    return np.exp(np.log(ratios).mean(axis=0))


class Party:
    """An MTLF process, with a Postgres server and an ADRF that no other knows."""

    def __init__(self, folder, stack):
        folder.mkdir()
        self.folder, self.stack, self.process = folder, stack, None
        self.postgres = stack.enter_context(Postgres(folder, {"fsync": "off"})).url
        self.ports = {"port": free_port(), "operations_port": free_port()}
        self.root, self.operations = (f"http://127.0.0.1:{port}" for port in self.ports.values())

    async def hold(self, network, client, histories):
        adrf = self.adrf = await network.start(
            ADRF, port=free_port(), postgres=self.postgres, collect_defaults=False, capture=None
        )
        for number, series in histories:
            await store_series(client, adrf.api_root, number, series)
        # It is to train nothing by itself, so that the global model is the only one.
        await migrate(MTLF, self.postgres)
        database = Database(self.postgres, "mtlf")
        for event in ("NF_LOAD", "SLICE_LOAD_LEVEL", "NSI_LOAD_LEVEL"):
            await ModelStore(database, Clock()).set_state(event, next_training=time.time() + 86400)
        await database.close()

    async def start(self, network, client, **federation):
        settings = {"postgres": self.postgres, "redis": network.common["redis"], "timeout": 30}
        settings |= {"capture": str(self.folder / "sent"), "peers": {"adrf": self.adrf.api_root}}
        settings["mtlf"] = self.ports | {"federation": federation}
        (config := self.folder / "nwdaf.yaml").write_text(yaml.safe_dump(settings))
        log = self.stack.enter_context((self.folder / "mtlf.log").open("w"))
        command = [*NWDAF, "serve", "mtlf", "--config", config]
        self.process = await asyncio.to_thread(subprocess.Popen, command, stdout=log, stderr=log)
        self.stack.callback(self.kill)
        await eventually(partial(self.status, client), 240)

    async def status(self, client):
        try:
            return (await client.get(f"{self.operations}/status")).json()
        except Problem:
            return None

    def kill(self):
        self.process.kill()
        self.process.wait()


async def test_three_processes_match_central_training_and_survive_a_loss(network, client, tmp_path):
    histories = azure_vm()
    seen = [series[: int(0.7 * len(series))] for series in histories]
    numbered = list(enumerate(seen, 1))
    with ExitStack() as stack:
        server, *clients = parties = [Party(tmp_path / name, stack) for name in "abc"]
        await asyncio.gather(
            *(p.hold(network, client, numbered[n::3]) for n, p in enumerate(parties))
        )
        await asyncio.gather(*(party.start(network, client) for party in clients))
        await server.start(network, client, events=["NF_LOAD"], clients=[p.root for p in clients])
        began = time.monotonic()

        async def progress(check):
            await asyncio.sleep(0.5)
            (state,) = (await server.status(client))["federation"]
            return check(state) and state

        # In the middle of its work on the fourth round of eight.
        await eventually(lambda: progress(lambda state: state.get("roundsDone", 0) >= 3), 900)
        await eventually(lambda: psutil.Process(clients[1].process.pid).children(), 120)
        clients[1].kill()
        outcome = (await eventually(lambda: progress(lambda state: "last" in state), 1200))["last"]
        seconds = time.monotonic() - began
        file = (await client.get(f"{server.root}/models/{outcome['modelId']}")).checked().body
        (tmp_path / "global.zip").write_bytes(file)
        (serving,) = (await server.status(client))["models"]
        for party in parties:
            await network.stop(party.adrf)

    assert (outcome["outcome"], outcome["rounds"], outcome["judges"]) == ("won", 8, 2)
    assert serving["modelId"] == outcome["modelId"]

    # All that left a client, but for its questions to its own ADRF. Model files are ZIPs, and
    # the global model has every tree that was in them.
    left = [
        message
        for party in clients
        for message in sent(party.folder / "sent", "mtlf")
        if "/nadrf-" not in message.get("url", "")
    ]
    model = load(file)
    messages = json.dumps(
        [m for m in left if not m.get("route", "").startswith("/training-models")]
    )
    samples = {value for series in seen for value in series.values.tolist()}
    trees = model.correction.text + model.confidence.text
    learnt = "\n".join(line for line in trees.splitlines() if not line.startswith("split_gain"))
    # A hit rate such as 7 in 16 is as round as a sample, and can equal one by chance.
    figures = numbers_in(re.sub(r"observed\W+[\d.]+", "", messages) + learnt)
    precise = {number for number in figures if number != round(number, 1)}
    assert "statusReport" in messages and samples.isdisjoint(precise)
    assert not any(nf(number) in messages for number, _ in numbered)
    largest = max(len(m["body"]) for m in left if m.get("callback"))
    assert largest < 3000

    central, _ = train(seen, tolerance=PERCENT.tolerance, bounds=PERCENT.bounds)
    ours, theirs, naive = relative_errors((model, central, None), histories)
    print(f"\n{outcome}\n{seconds:.0f} s; the largest notification has {largest} bytes")
    print(f"federated {ours:.3f}, central {theirs:.3f}, without a model {naive:.3f}")
    print(f"the files have {len(file) >> 10} and {len(dump(central)) >> 10} KiB")
    assert ours < min(naive, 1.05 * theirs)
