import asyncio
import io
import math
import subprocess
import sys

import numpy as np
import pytest

from mtlf.samples import Spool
from mtlf.trainables import TRAINABLES
from netdata.forecast import Forecaster
from netdata.model_file import load
from sbi_common.events.history import History
from sbi_common.events.measurement import CPU
from sbi_common.times import format_time
from tests.netdata.simulated import DAY, START, daily, forecast, regular, swinging
from tests.support.services import eventually


def trainings(*services):
    return {
        outcome: count
        for outcome in ("won", "lost", "failed")
        if (
            count := sum(
                service.metrics.get_sample_value(
                    "nwdaf_trainings_total", {"event": "NF_LOAD", "outcome": outcome}
                )
                or 0
                for service in services
            )
        )
    }


async def as_time_passes(clock, check, step=3):
    async def later():
        await asyncio.sleep(0.2)
        clock.advance(step)
        return check()

    return await eventually(later, 120)


async def test_one_replica_trains_when_data_comes_and_again_on_schedule(bench, clock):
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


async def test_a_model_that_is_no_better_does_not_replace_the_one_in_service(bench):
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
    await bench.start()
    assert (await bench.train("UE_MOBILITY")).status == 404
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


async def spooled(bench):
    file = io.BytesIO()
    await Spool(History(bench.client, bench.adrf.api_root), TRAINABLES["NF_LOAD"], file).fill()
    rows = np.frombuffer(file.getvalue()).reshape(-1, 4)
    return [rows[rows[:, 0] == number, 1:] for number in np.unique(rows[:, 0])]


async def test_four_weeks_of_data_are_read_across_years_without_any(bench, network):
    await network.stop(await bench.start())
    old = regular([20] * 40 * 24, 3600, START - 2000 * DAY)
    await bench.load([regular([10] * 3 * 24, 3600), old])
    await bench.load([regular([5] * 10)], name="RM.RegInitReq")
    recent, earlier = await spooled(bench)
    assert sorted(recent[:, 0]) == [START + 3600 * hour for hour in range(72)]
    assert sorted(earlier[:, 0]) == old.times[-len(earlier) :].tolist()
    assert len(earlier) / 24 == pytest.approx(25, abs=1)


async def test_load_in_nrf_profiles_holds_until_it_changes_or_the_nf_goes(bench, network, clock):
    await network.stop(await bench.start())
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
    (rows,) = await spooled(bench)
    assert rows[:, 1] == pytest.approx([10, 30, math.nan], nan_ok=True)
    assert np.isinf(rows[:, 2]).all()


def test_the_service_imports_no_heavy_library():
    script = "import sys, mtlf.app; print({'mlflow', 'lightgbm', 'pandas'} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", script]) == b"set()\n"
