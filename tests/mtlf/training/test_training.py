import asyncio
import math
import subprocess
import sys

import numpy as np
import pytest

from mtlf.training.lock import TrainingLock
from netdata.forecast import Forecaster
from netdata.model_file import load
from sbi_common.events.measurement import CPU
from sbi_common.protocol.times import format_time
from tests.mtlf.waiting import as_time_passes, trainings
from tests.netdata.simulated import DAY, START, daily, forecast, regular, swinging


async def test_one_replica_trains_when_data_comes_and_again_on_schedule(
    bench, clock, jobs_in_threads, only_nf_load
):
    replicas = [await bench.start(retrain_period="6h") for _ in range(2)]
    await bench.subscribe(suppFeats="8")
    await bench.load([daily(seed, days=2) for seed in range(2)])
    await as_time_passes(clock, lambda: trainings(*replicas))
    ((report,),) = await bench.notified(1)
    model = load(await bench.download(report))
    assert forecast(Forecaster(model), daily(9)).method == "lightgbm"
    assert (await bench.serving())["modelId"] == report["modelUniqueId"]
    assert trainings(*replicas) == {"won": 1}

    await bench.load([swinging(seed, 600) for seed in range(3)], first=10, name=CPU)
    clock.advance(6 * 3600)
    await as_time_passes(clock, lambda: trainings(*replicas) == {"won": 2})
    assert (await bench.notified(2))[1][0]["modelUniqueId"] != report["modelUniqueId"]


async def test_a_model_that_is_no_better_does_not_replace_the_one_in_service(
    bench, jobs_in_threads
):
    await bench.start()
    await bench.load([daily(seed, days=2) for seed in range(2)])
    first, joined = (reply.json() for reply in await asyncio.gather(bench.train(), bench.train()))
    assert first == joined
    assert (first["replaced"], first["series"], first["samples"]) == (True, 2, 2 * 576)
    assert (first["start"], first["end"]) == (format_time(START), format_time(START + 2 * DAY))
    again = (await bench.train()).json()
    assert (again["replaced"], again["modelId"]) == (False, first["modelId"])
    assert again["error"] == again["challengerError"] == first["error"]


async def test_a_request_that_cannot_be_met_says_why(bench):
    """With the job in a process of its own."""
    await bench.start()
    assert (await bench.train("PFD_DETERMINATION")).status == 404
    for values, reason in (([], "none of its"), ([1] * 5, "only 5"), ([1] * 60, "training needs")):
        if values:
            await bench.load([regular(values)])
        reply = await bench.train()
        assert (reply.status, reply.problem["cause"]) == (500, "UNAVAILABLE_DATA")
        assert reason in reply.problem["detail"]
    assert await bench.serving() == {}


async def test_a_training_that_overruns_is_stopped(bench):
    await bench.start(training_timeout=0.1)
    await bench.load([daily(seed, days=2) for seed in range(2)])
    assert "stopped after 0.1 s" in (await bench.train()).problem["detail"]
    assert trainings(bench.mtlf).keys() == {"failed"}


async def test_other_analytics_get_a_model_only_where_it_beats_the_naive_forecast(
    bench, clock, jobs_in_threads
):
    await bench.start()
    await bench.subscribe({"mLEvent": "QOS_SUSTAINABILITY"}, {"mLEvent": "WLAN_PERFORMANCE"})
    await bench.load([swinging(seed, 300) for seed in range(2)], name="DRB.UEThpDl")
    await bench.load([regular([-60] * 300)] * 2, name="WLAN.Rssi")
    reply = await bench.train("WLAN_PERFORMANCE")
    assert (reply.status, reply.problem["cause"]) == (500, "UNAVAILABLE_ML_MODEL")
    assert trainings(bench.mtlf, event="WLAN_PERFORMANCE") == {"lost": 1}

    await as_time_passes(clock, lambda: bench.consumer.received, step=60)
    ((report,),) = await bench.notified(1)
    serving = await bench.serving()
    assert report["event"] == serving["event"] == "QOS_SUSTAINABILITY"
    assert serving["error"] < serving["naiveError"]


async def test_a_training_in_spare_time_waits_for_an_urgent_one_and_gives_way_to_it(bench):
    turns, begun = TrainingLock((await bench.start(adrf=False)).database), asyncio.Event()

    async def endless():
        begun.set()
        await asyncio.Event().wait()

    async with turns.urgent("NF_LOAD", wait=True):
        await turns.in_spare_time("DISPERSION", endless)
        await TrainingLock(bench.mtlf.database).in_spare_time("DISPERSION", endless)
    assert not begun.is_set()
    spare = asyncio.create_task(turns.in_spare_time("DISPERSION", endless))
    await begun.wait()
    async with turns.urgent("NF_LOAD", wait=True) as alone:
        assert alone
        assert await spare is None


async def test_four_weeks_of_data_are_read_across_years_without_any(bench):
    await bench.start_adrf()
    old = regular([20] * 40 * 24, 3600, START - 2000 * DAY)
    await bench.load([regular([10] * 3 * 24, 3600), old])
    await bench.load([regular([5] * 10)], name="RM.RegInitReq")
    recent, earlier = await bench.histories("NF_LOAD")
    assert recent.times.tolist() == [START + 3600 * hour for hour in range(72)]
    assert earlier.times.tolist() == old.times[-len(earlier) :].tolist()
    assert len(earlier) / 24 == pytest.approx(25, abs=1)


async def test_load_in_nrf_profiles_holds_until_it_changes_or_the_nf_goes(bench, clock):
    await bench.start_adrf()
    id = "0f1e2d3c-0000-4000-8000-000000000001"
    profile = {"nfInstanceId": id, "nfType": "SMF", "nfStatus": "REGISTERED", "fqdn": "smf.test"}
    for event, rest in (
        ("NF_REGISTERED", {"nfProfile": profile | {"load": 10}}),
        (
            "NF_PROFILE_CHANGED",
            {"profileChanges": [{"op": "ADD", "path": "/priority", "newValue": 1}]},
        ),
        (
            "NF_PROFILE_CHANGED",
            {"profileChanges": [{"op": "REPLACE", "path": "/load", "newValue": 30}]},
        ),
        ("NF_DEREGISTERED", {}),
    ):
        await bench.store([{"event": event, "nfInstanceUri": f"http://nrf.test/{id}", **rest}], {})
        clock.advance(60)
    (series,) = await bench.histories("NF_LOAD")
    assert series.values == pytest.approx([10, 30, math.nan], nan_ok=True)
    assert np.isinf(series.period).all()


def test_the_service_imports_no_heavy_library():
    script = "import sys, mtlf.app; print({'mlflow', 'lightgbm', 'pandas'} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", script]) == b"set()\n"
