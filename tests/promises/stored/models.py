"""Model files, and what they predict. The inputs are fixed here, and the record has the outputs."""

import json
import math
import os
import shutil
import subprocess
import sys
import tarfile

import numpy as np

from netdata.anomaly import FLOW_RATE, scores
from netdata.forecast import Forecaster, Tolerance
from netdata.mobility import Outlook, Visit
from netdata.model_file import load_for
from netdata.series import Series
from tests.promises.records import ROOT

START = 1_768_435_200.0
CELLS = [f"001-01-0000ce11{number}" for number in range(1, 6)]


def history():
    """Two days of simulated load: time, value and period."""
    steps = np.arange(576)
    values = 50 + 15 * np.sin(steps * math.tau / 288) + 6 * np.sin(steps * 2.9) + steps % 5
    return START + 300.0 * steps, values, np.full(len(steps), 300.0)


def outputs(event, file):

    model = load_for(event, file)
    if event == "UE_MOBILITY":
        track = [Visit(cell, 100 * n, 100 * n + 100) for n, cell in enumerate(CELLS[:3])]
        return {
            "next": next(iter(Outlook(track, 250, model).next_cells())),
            "model": model.to_json(),
        }
    if event == "ABNORMAL_BEHAVIOUR":
        norm = model.norms[FLOW_RATE]
        usual, flood = (scores(np.array([rate]), norm=norm)[0] for rate in (norm.high, 1e9))
        return {"floodScoresHigher": bool(flood > usual), "model": model.to_json()}
    return {"forecasts": forecasts(model)}


def forecasts(model):
    series = Series(*history())
    now = series.ends()[-1]
    scale = {"tolerance": Tolerance(5), "bounds": (0, 100)}
    made = [
        Forecaster(model).predict(
            [series], now=now, start=now, stop=now + length, statistic=statistic, **scale
        )[0]
        for length, statistic in ((300, "mean"), (3600, "mean"), (3600, "peak"))
    ]
    return [[float(forecast.value), int(forecast.confidence)] for forecast in made]


def mlflow_outputs(folder):
    command = [sys.executable, "-m", "tests.promises.stored.pyfunc", folder]
    environment = os.environ | {"MLFLOW_DISABLE_TELEMETRY": "true"}
    done = subprocess.run(command, cwd=ROOT, env=environment, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    return json.loads(done.stdout)


def unpack_mlflow(release, folder):
    """The archive leaves out the model file, which is beside it."""
    with tarfile.open(release / "models" / "mlflow.tar.xz") as archive:
        archive.extractall(folder, filter="data")
    shutil.copy(release / "models" / "NF_LOAD.zip", folder / "artifacts" / "model.zip")
    return folder
