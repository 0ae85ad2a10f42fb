"""One story against a real MLflow server, since each of its steps takes seconds."""

import asyncio
from unittest.mock import AsyncMock, MagicMock
from urllib.parse import urlsplit

import aiohttp
import lightgbm
import mlflow
import numpy as np
import pandas as pd
import pytest

from mtlf.jobs.log_run import register
from mtlf.jobs.process import TrainingJob
from mtlf.registry import sync
from netdata.examples import examples, usable
from netdata.features import FEATURES
from netdata.forecast import Forecaster
from netdata.model_file import Model, dump, load
from nwdaf_analytics.registry import load_for
from sbi_common.events.measurement import CPU, LOAD
from sbi_common.protocol.problems import Problem, Unavailable
from tests.mtlf.crowds import LOCATIONS, journeys
from tests.mtlf.waiting import as_time_passes, patiently
from tests.netdata.simulated import START, daily, forecast, regular, swinging
from tests.support.analytics import Analytics, period
from tests.support.ports import free_port
from tests.support.services import eventually, status_of


def own_model(file):
    """As in the manual."""
    data = examples(usable([swinging(7, 300)]), np.random.default_rng(0))
    label = (data.outcomes.truth - data.rows.blend) / data.rows.scale
    table = lightgbm.Dataset(data.rows.features, label, feature_name=list(FEATURES))
    options = {"objective": "l1", "num_iterations": 10, "num_threads": 1}
    correction = lightgbm.train(options, table).model_to_string()
    return dump(Model.from_lightgbm(correction, load(file).confidence.text))


def register_own_and_broken(file):
    register("NF_LOAD", file)
    with mlflow.start_run() as run:
        mlflow.log_text("no model", "broken/artifacts/model.zip")
    source = f"{run.info.artifact_uri}/broken"
    mlflow.MlflowClient().create_model_version("NF_LOAD", source, run.info.run_id)


async def relay(network, port, target):
    """Makes `target` appear at `port`, as a server that has just come up."""

    async def pipe(reader, writer):
        try:
            while data := await reader.read(65536):
                writer.write(data)
        finally:
            writer.close()

    async def connected(reader, writer):
        far_reader, far_writer = await asyncio.open_connection("127.0.0.1", urlsplit(target).port)
        pipes = pipe(reader, far_writer), pipe(far_reader, writer)
        await asyncio.gather(*pipes, return_exceptions=True)

    network.stack.callback((await asyncio.start_server(connected, "127.0.0.1", port)).close)


async def test_a_failing_job_holds_back_only_its_own_analytics_id(monkeypatch):
    clock, models, api = MagicMock(), AsyncMock(), AsyncMock()
    clock.now.return_value = 0
    api.aliased.side_effect = Unavailable("down")
    run = AsyncMock(side_effect=Problem(500, "SYSTEM_FAILURE", "it died"))
    synchronizer = sync.RegistrySync(MagicMock(), clock, models, api, MagicMock())
    events = synchronizer._rest[:2]
    monkeypatch.setattr(sync, "run", run)
    models.ahead_of_mlflow.return_value = set(events)
    monkeypatch.setattr(synchronizer, "synchronize", lambda e: synchronizer._download(e, 1))
    for _ in range(2):
        with pytest.raises(Unavailable):
            await synchronizer.synchronize_rest()
    assert [call.args[1].facts["event"] for call in run.call_args_list] == events

    # While MLflow itself is down, no version is to blame.
    monkeypatch.setattr(sync, "_AFTER_FAILED_JOB", 0)
    for _ in range(3):
        with pytest.raises(Unavailable):
            await synchronizer._download(events[0], 1)


@pytest.mark.acceptance
async def test_runs_versions_and_the_alias(
    bench, network, mlflow_server, tmp_path, monkeypatch, jobs_in_threads, only_nf_load
):
    async def api(method, path, **arguments):
        given = {"params" if method == "GET" else "json": arguments}
        async with aiohttp.request(method, f"{mlflow_server}/api/2.0/mlflow/{path}", **given) as r:
            return await r.json()

    async def alias():
        found = await api("GET", "registered-models/alias", name="NF_LOAD", alias="champion")
        return found.get("model_version", {})

    async def move_alias(version, alias="champion"):
        path = "registered-models/alias"
        await api("POST", path, name="NF_LOAD", alias=alias, version=str(version))

    async def until(check):
        return await as_time_passes(network.clock, check)

    async def anlf_serves(id):
        async def check():
            return (await status_of(bench.client, nwdaf.anlf))["models"] == {"NF_LOAD": id}

        await patiently(check)

    # While MLflow is down, the model is provisioned and predicts all the same.
    patience = sync._TIMEOUT_WHILE_DOWN
    monkeypatch.setattr(sync, "_TIMEOUT_WHILE_DOWN", 0)
    port = free_port()
    await bench.start(mlflow=f"http://127.0.0.1:{port}")
    await bench.subscribe(suppFeats="8")
    await bench.load([daily(seed, days=2) for seed in range(2)])
    first = (await bench.train()).json()
    assert "version" not in first
    ((report,),) = await bench.notified(1)
    first_file = await bench.download(report)
    nwdaf = await Analytics.start(network, bench.client, peers={"mtlf": network.root("mtlf")})
    await anlf_serves(first["modelId"])
    now = network.clock.now() // 1
    series = regular(daily(5, days=2).values, start=now - 576 * 300 + 20)
    rows = zip(series.times.tolist(), series.values.tolist(), strict=True)
    await nwdaf.measure(1, "AMF", [(time, {LOAD: load}) for time, load in rows])
    (answer,) = (await nwdaf.ask("NF_LOAD", period(now + 320, now + 1220)))["nfLoadLevelInfos"]

    # Once it is up, the run is logged.
    await relay(network, port, mlflow_server)
    logged = await until(alias)
    run = (await api("GET", "runs/get", run_id=logged["run_id"]))["run"]
    metrics = {each["key"]: each["value"] for each in run["data"]["metrics"]}
    parameters = {each["key"]: each["value"] for each in run["data"]["params"]}
    assert (metrics["error"], metrics["naive_error"]) == (first["error"], first["naiveError"])
    assert (parameters["data.start"], parameters["data.series"]) == (first["start"], "2")
    files = (await api("GET", "artifacts/list", run_id=logged["run_id"]))["files"]
    assert {"calibration.png", "importance.png"} <= {each["path"] for each in files}
    experiment = await api("GET", "experiments/get", experiment_id=run["info"]["experiment_id"])
    assert experiment["experiment"]["name"] == "NF_LOAD"
    assert (await bench.serving())["runUrl"].endswith(logged["run_id"])

    # A better model takes the alias, and moving it back rolls back.
    monkeypatch.setattr(sync, "_TIMEOUT_WHILE_DOWN", patience)
    await bench.load([swinging(seed, 600) for seed in range(3)], first=10, name=CPU)
    second = (await bench.train()).json()
    assert (second["replaced"], second["version"], (await alias())["version"]) == (True, 2, "2")
    await anlf_serves(second["modelId"])
    await move_alias(1)
    network.clock.advance(3)
    assert (await bench.notified(3))[2][0]["modelUniqueId"] == first["modelId"]
    await anlf_serves(first["modelId"])

    # The champion has a signature, and gives the AnLF's numbers.
    champion = await asyncio.to_thread(mlflow.pyfunc.load_model, "models:/NF_LOAD@champion")
    assert champion.metadata.signature.inputs.input_names() == ["series", "time", "value", "period"]
    samples = pd.DataFrame({"series": "a", "time": series.times, "value": series.values})
    mean, peak = (
        champion.predict(
            samples.assign(period=300.0), {"lead": 300.0, "length": 900.0, "statistic": statistic}
        ).iloc[0]
        for statistic in ("mean", "peak")
    )
    assert (round(mean.value), round(peak.value), mean.confidence) == (
        answer["nfLoadLevelAverage"],
        answer["nfLoadLevelpeak"],
        answer["confidence"],
    )
    expected = forecast(Forecaster(load(first_file)), series, 900, 300, statistic="peak")
    assert list(peak) == ["a", pytest.approx(expected.value), expected.confidence]

    own = await asyncio.to_thread(own_model, first_file)
    await asyncio.to_thread(register_own_and_broken, own)

    # A corrupt version is refused, and the alias goes back to what is served.
    await move_alias(4)

    async def returned():
        return (await alias())["version"] == "1"

    await until(returned)
    refused = (await api("GET", "model-versions/get", name="NF_LOAD", version="4"))["model_version"]
    assert [tag["key"] for tag in refused["tags"]] == ["nwdaf.refused"]
    assert len(bench.consumer.received) == 3

    # So is one whose download keeps failing.
    tries = []

    async def failing(job, order, folder):
        tries.append(job)
        raise Problem(500, "SYSTEM_FAILURE", "no such bucket")

    with monkeypatch.context() as patch:
        patch.setattr(sync, "run", failing)
        patch.setattr(sync, "_AFTER_FAILED_JOB", 0)
        await move_alias(3)
        await until(returned)
    refused = (await api("GET", "model-versions/get", name="NF_LOAD", version="3"))["model_version"]
    assert any("no such bucket" in tag["value"] for tag in refused["tags"])
    assert tries == ["fetch_version"] * 3

    # One's own sound model is served, once it can be had.
    await move_alias(3)
    network.clock.advance(3)
    await eventually(lambda: len(bench.consumer.received) == 4, 120)
    (report,) = (await bench.notified(4))[3]
    assert await bench.download(report) == own
    await anlf_serves(report["modelUniqueId"])
    await network.stop(nwdaf.anlf)
    assert (await bench.serving())["version"] == 3

    # Another alias makes a specialist, unless its filter is none for this event.
    for version, filter in ((1, '{"nfTypes": ["UPF"]}'), (2, '{"dnns": ["ims"]}')):
        tag = {"key": "nwdaf.filter", "value": filter}
        await api("POST", "model-versions/set-tag", name="NF_LOAD", version=str(version), **tag)
    for version, name in ((2, "voice"), (4, "broken"), (1, "edge")):
        await move_alias(version, f"for-{name}")

    async def specialised():
        wishes = [{"useCaseCxt": name} for name in ("edge", "voice", "broken")]
        wishes.append({"mLEventFilter": {"nfTypes": ["UPF"]}})
        question = {"immRep": True, "notifMethod": "ONE_TIME"}
        reports = (await bench.subscribe(*wishes, eventReq=question, suppFeats="8")).json()
        firsts = [each["modelUniqueId"] == first["modelId"] for each in reports["mLEventNotifs"]]
        return firsts == [True, False, False, True]

    await until(specialised)
    refused = (await api("GET", "model-versions/get", name="NF_LOAD", version="2"))["model_version"]
    assert any("does not apply to NF_LOAD" in tag["value"] for tag in refused["tags"])

    # A model of mobility is a run and a version too, with its file where a forecaster's is.
    await bench.collect(LOCATIONS, journeys(START, range(40)))
    moving = (await bench.train("UE_MOBILITY")).json()
    found = await api("GET", "registered-models/alias", name="UE_MOBILITY", alias="champion")
    assert (moving["version"], found["model_version"]["version"]) == (1, "1")
    run = (await api("GET", "runs/get", run_id=found["model_version"]["run_id"]))["run"]
    assert {each["key"]: each["value"] for each in run["data"]["metrics"]}["error"] == moving[
        "error"
    ]
    order = TrainingJob({"mlflow": mlflow_server, "event": "UE_MOBILITY", "version": 1})
    fetched = await sync.run("fetch_version", order, tmp_path)
    assert len(load_for("UE_MOBILITY", fetched.file).cells) == 6
