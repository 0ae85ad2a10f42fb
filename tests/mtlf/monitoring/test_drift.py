"""Simulated load changes its pattern, and the services put things right by themselves."""

import numpy as np
import pytest

from sbi_common.events.measurement import LOAD
from tests.mtlf.waiting import patiently, trainings
from tests.netdata.simulated import daily_curve, regular
from tests.support.analytics import DAY, Analytics, events_in
from tests.support.services import eventually, status_of

STEP, NFS = 300, 3
# The steps of history at the start, and the step at which the pattern shifts.
HISTORY, SHIFT = 300, 304


def simulated(nf):
    """A daily curve, and then bursts of work that repeat every 25 minutes."""
    steps, dice = np.arange(700), np.random.default_rng(nf)
    daily = daily_curve(STEP * steps) + dice.normal(0, 2.5, len(steps))
    bursts = np.array([43, 57, 43, 57, 50])[(steps + nf) % 5] + dice.normal(0, 0.3, len(steps))
    # The hour before the shift is calm, so that the first predictions are right.
    daily[HISTORY - 12 :] = daily_curve(STEP * steps[HISTORY - 12 :])
    return np.where(steps < SHIFT, daily, bursts)


class World:
    """Time moves only when load is reported, so that each prediction is of one whole sample."""

    def __init__(self, bench, clock, monkeypatch):
        self.bench, self.clock, self.nwdaf, self.step = bench, clock, None, 0
        self.start = clock.now() // STEP * STEP - HISTORY * STEP
        self.loads = [simulated(nf) for nf in range(NFS)]
        self._now = self.start + HISTORY * STEP
        monkeypatch.setattr(clock, "now", lambda: self._now)

    async def run(self, steps):
        span, start = slice(self.step, self.step + steps), self.start + self.step * STEP
        news = [regular(load[span], STEP, start) for load in self.loads]
        for nf, series in enumerate(news, 1):
            samples = zip(series.times.tolist(), series.values.tolist(), strict=True)
            await self.nwdaf.measure(nf, "AMF", [(time, {LOAD: load}) for time, load in samples])
        await self.bench.load(news)
        self.step += steps
        passed, self._now = self._now, self.start + self.step * STEP
        self.clock.advance(self._now - passed)


@pytest.mark.soak
async def test_accuracy_falls_and_recovers_with_no_ones_help(
    bench, network, client, clock, monkeypatch, jobs_in_threads, only_nf_load
):
    world = World(bench, clock, monkeypatch)
    await bench.start(peers={"anlf": network.root("anlf")})
    settings = {"peers": {"mtlf": network.root("mtlf")}, "accuracy": {"recent": 6, "least": 2}}
    world.nwdaf = nwdaf = await Analytics.start(network, client, **settings)
    await world.run(HISTORY)

    async def served():
        return (await status_of(client, nwdaf.anlf))["models"].get("NF_LOAD")

    async def monitored():
        return (await status_of(client, bench.mtlf))["monitoring"]["subscriptions"]

    first, consumer = await patiently(served), await network.consumer()
    await patiently(monitored)
    wish = {"event": "NF_LOAD", "extraReportReq": {"offsetPeriod": STEP}}
    await nwdaf.subscribe(
        consumer, wish | {"accuReq": {"accuDevThr": 60}}, repPeriod=STEP, immRep=True
    )

    def told(name):
        return [each[name] for each in events_in(consumer) if name in each]

    async def run(steps):
        before = len(told("nfLoadLevelInfos"))
        await world.run(steps)
        await eventually(lambda: len(told("nfLoadLevelInfos")) > before)

    async def run_until(check, most):
        for _ in range(most):
            await run(1)
            if await check():
                return
        raise AssertionError(f"not {check.__name__}: {told('accuInfo')}, {await bench.serving()}")

    while world.step < SHIFT:
        await run(1)
    assert (told("accuInfo")[-1]["accuracyVal"], told("pauseInd")) == (100, [])

    async def noticed():
        live = (await bench.serving()).get("live", {})
        return told("pauseInd") and (live.get("degraded") or await served() != first)

    await run_until(noticed, 20)
    assert told("accuInfo")[-1]["anaAccuInd"] == "NOT_MEET"

    # A first retraining has too little of the new pattern. Most of a day brings enough.
    await eventually(lambda: sum(trainings(bench.mtlf).values()) == 2, 120)
    before = (await bench.serving())["modelId"]
    await run(555 - world.step)

    async def swapped():
        return await served() not in (first, before)

    await patiently(swapped)
    lowest = min(each["accuracyVal"] for each in told("accuInfo"))

    async def recovered():
        live = (await bench.serving()).get("live", {"degraded": True})
        return not live["degraded"] and told("accuInfo")[-1]["accuracyVal"] >= 75

    await run_until(recovered, 20)
    print("accuracy, as the consumer was told:", [e["accuracyVal"] for e in told("accuInfo")])
    assert lowest <= 50
    assert (told("accuInfo")[-1]["anaAccuInd"], told("resumeInd")) == ("MEET", [True])
    # The schedule had no part in it.
    assert (world.step - HISTORY) * STEP < DAY
    assert sum(trainings(bench.mtlf).values()) == 3
