"""Records a model file of every kind, and the MLflow model that the MTLF logged."""

import re
import shutil
import tarfile
from pathlib import Path

import mlflow

from netdata.anomaly import FLOW_DURATION, FLOW_RATE, AnomalyModel
from netdata.mobility import MobilityModel, Visit
from netdata.model_file import dump
from tests.promises.records import write
from tests.promises.stored import models


def record(release, mlflow_url, scratch):
    mlflow.set_tracking_uri(mlflow_url)
    logged = Path(
        mlflow.artifacts.download_artifacts("models:/NF_LOAD@champion", dst_path=str(scratch))
    )
    journeys = [
        [
            Visit(cell, 1000 * ue + 100 * n, 1000 * ue + 100 * n + 100)
            for n, cell in enumerate(models.CELLS)
        ]
        for ue in range(6)
    ]
    flows = [[1000.0 * ue, 9000.0 * ue] for ue in range(1, 11)]
    files = {
        "NF_LOAD": (logged / "artifacts" / "model.zip").read_bytes(),
        "UE_MOBILITY": dump(
            MobilityModel.of_crowds(journeys, dict.fromkeys(models.CELLS, "001-01-000001"))
        ),
        "ABNORMAL_BEHAVIOUR": dump(AnomalyModel.fit({FLOW_RATE: flows, FLOW_DURATION: flows})),
    }
    (folder := release / "models").mkdir(exist_ok=True)
    for event, file in files.items():
        (folder / f"{event}.zip").write_bytes(file)
    outputs = {event: models.outputs(event, file) for event, file in files.items()}
    write(folder / "outputs.json", outputs | {"mlflow": models.mlflow_outputs(logged)})
    _archive(logged, folder / "mlflow.tar.xz")


def _archive(logged, path):
    """Without the paths of this machine, which MLflow notes and does not read."""
    for cache in list(logged.rglob("__pycache__")):
        shutil.rmtree(cache)
    (logged / "artifacts" / "model.zip").unlink()
    described = logged / "MLmodel"
    described.write_text(re.sub(r"(?<=: )/\S*/", "", described.read_text()))
    with tarfile.open(path, "w:xz") as archive:
        archive.add(
            logged,
            ".",
            filter=lambda member: member.replace(
                uid=0, gid=0, uname="", gname="", mtime=0, deep=False
            ),
        )
