"""One story against a real MLflow server, since each of its steps takes seconds."""

import asyncio
import json
import subprocess
import sys
from urllib.parse import urlsplit

import aiohttp
import pytest

from mtlf import registry
from mtlf.jobs.process import Parcel
from netdata.forecast import Forecaster
from netdata.model_file import load, load_for
from sbi_common.events.measurement import CPU
from tests.mtlf.crowds import LOCATIONS, journeys
from tests.netdata.simulated import START, daily, forecast, swinging
from tests.support.ports import free_port
from tests.support.services import eventually

# What a data scientist does: predict with the champion, then register two files of their own.
NOTEBOOK = """
import json, sys
import mlflow, pandas as pd
from mtlf.jobs.log_run import register
from netdata.model_file import Model, dump, load

url, samples, file = sys.argv[1:]
mlflow.set_tracking_uri(url)
champion = mlflow.pyfunc.load_model("models:/NF_LOAD@champion")
answer = champion.predict(pd.read_csv(samples), params={"length": 900.0, "statistic": "peak"})
model = load(open(file, "rb").read())
own = dump(Model.from_lightgbm(model.correction.text + "\\n", model.confidence.text))
register("NF_LOAD", own)
with mlflow.start_run() as run:
    mlflow.log_text("no model", "broken/artifacts/model.zip")
source = f"{run.info.artifact_uri}/broken"
mlflow.MlflowClient().create_model_version("NF_LOAD", source, run.info.run_id)
print(answer.to_json(orient="records"))
"""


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

    async def move_alias(version):
        path = "registered-models/alias"
        await api("POST", path, name="NF_LOAD", alias="champion", version=str(version))

    async def until(check):
        async def later():
            network.clock.advance(3)
            await asyncio.sleep(0.3)
            return await check()

        return await eventually(later, 120)

    # While MLflow is down, the model is provisioned all the same.
    patience = registry._PATIENCE_WHILE_DOWN
    monkeypatch.setattr(registry, "_PATIENCE_WHILE_DOWN", 0)
    port = free_port()
    await bench.start(mlflow=f"http://127.0.0.1:{port}")
    await bench.subscribe(suppFeats="8")
    await bench.load([daily(seed, days=2) for seed in range(2)])
    first = (await bench.train()).json()
    assert "version" not in first
    ((report,),) = await bench.notified(1)
    first_file = await bench.download(report)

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
    monkeypatch.setattr(registry, "_PATIENCE_WHILE_DOWN", patience)
    await bench.load([swinging(seed, 600) for seed in range(3)], first=10, name=CPU)
    second = (await bench.train()).json()
    assert (second["replaced"], second["version"], (await alias())["version"]) == (True, 2, "2")
    await move_alias(1)
    network.clock.advance(3)
    assert (await bench.notified(3))[2][0]["modelUniqueId"] == first["modelId"]

    series = daily(5)
    rows = [f"a,{t},{v},300.0" for t, v in zip(series.times, series.values, strict=True)]
    (tmp_path / "samples.csv").write_text("\n".join(["series,time,value,period", *rows]))
    (tmp_path / "model.zip").write_bytes(first_file)
    command = [sys.executable, "-c", NOTEBOOK, mlflow_server, "samples.csv", "model.zip"]
    done = await asyncio.to_thread(subprocess.run, command, capture_output=True, cwd=tmp_path)
    assert done.returncode == 0, done.stderr.decode()
    expected = forecast(Forecaster(load(first_file)), series, 900, statistic="peak")
    assert json.loads(done.stdout.splitlines()[-1]) == [
        {"series": "a", "value": pytest.approx(expected.value), "confidence": expected.confidence}
    ]

    # A corrupt version is refused, and the alias goes back to what is served.
    await move_alias(4)

    async def returned():
        return (await alias())["version"] == "1"

    await until(returned)
    refused = (await api("GET", "model-versions/get", name="NF_LOAD", version="4"))["model_version"]
    assert [tag["key"] for tag in refused["tags"]] == ["nwdaf.refused"]
    assert len(bench.consumer.received) == 3

    # One's own sound model is served.
    await move_alias(3)
    network.clock.advance(3)
    await eventually(lambda: len(bench.consumer.received) == 4, 120)
    own = load(await bench.download((await bench.notified(4))[3][0]))
    assert own.correction.text == load(first_file).correction.text + "\n"
    assert (await bench.serving())["version"] == 3

    # A model of mobility is a run and a version too, with its file where a forecaster's is.
    await bench.collect(LOCATIONS, journeys(START, range(40)))
    moving = (await bench.train("UE_MOBILITY")).json()
    found = await api("GET", "registered-models/alias", name="UE_MOBILITY", alias="champion")
    assert (moving["version"], found["model_version"]["version"]) == (1, "1")
    run = (await api("GET", "runs/get", run_id=found["model_version"]["run_id"]))["run"]
    assert {each["key"]: each["value"] for each in run["data"]["metrics"]}["error"] == moving[
        "error"
    ]
    order = Parcel({"mlflow": mlflow_server, "event": "UE_MOBILITY", "version": 1})
    fetched = await registry.run("fetch_version", order, tmp_path)
    assert len(load_for("UE_MOBILITY", fetched.file).cells) == 6
