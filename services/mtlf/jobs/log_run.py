"""Logs a trained model to MLflow: its run, its pyfunc form and a registered version."""

import tempfile
from contextlib import nullcontext
from dataclasses import asdict
from importlib.metadata import version as version_of
from pathlib import Path

import mlflow
from mlflow.entities.model_registry import ModelVersion
from mlflow.models import ModelSignature
from mlflow.types import ColSpec, ParamSchema, ParamSpec, Schema

import netdata
from mtlf.jobs.process import TrainingJob, serve
from netdata import model_file, plots, training
from netdata.scoring import Band
from nwdaf_analytics.registry import TRAINABLE, load_for
from sbi_common.protocol.codec import Json
from sbi_common.protocol.times import format_time

_ID_TAG = "nwdaf.model_id"
_FIGURES = ("error", "naive_error", "rival_error", "accuracy")
_SIZES = ("series", "samples", "examples", "held_out")
_SIGNATURE = ModelSignature(
    inputs=Schema(
        [ColSpec("string", "series"), *(ColSpec("double", n) for n in ("time", "value", "period"))]
    ),
    outputs=Schema(
        [ColSpec("string", "series"), ColSpec("double", "value"), ColSpec("long", "confidence")]
    ),
    params=ParamSchema(
        [
            ParamSpec("now", "double", 0.0),
            ParamSpec("lead", "double", 0.0),
            ParamSpec("length", "double", 3600.0),
            ParamSpec("statistic", "string", "mean"),
        ]
    ),
)


def register(event: str, file: bytes, tags: dict[str, str] | None = None) -> ModelVersion:
    """Make a model file a new version of `event`, under the active run if there is one."""
    if not isinstance(load_for(event, file), model_file.Model):
        return _register_file(event, file, tags)
    tolerance, (lowest, highest) = TRAINABLE[event].training_series[0].scale
    with tempfile.TemporaryDirectory() as folder:
        (path := Path(folder, "model.zip")).write_bytes(file)
        logged = mlflow.pyfunc.log_model(
            name="forecaster",
            python_model=str(Path(__file__).with_name("pyfunc.py")),
            artifacts={"model": str(path)},
            # With its own copy of the library, the model loads where nwdaf is not installed.
            code_paths=[str(Path(netdata.__file__).parent)],
            pip_requirements=[f"{n}=={version_of(n)}" for n in ("mlflow", "numpy", "pandas")],
            model_config={"tolerance": asdict(tolerance), "lowest": lowest, "highest": highest},
            signature=_SIGNATURE,
        )
    return mlflow.register_model(logged.model_uri, event, tags=tags)


def _register_file(event: str, file: bytes, tags: dict[str, str] | None) -> ModelVersion:
    """A model of UEs' behaviour has no pyfunc form. Its file is where a forecaster's would be."""
    client, active = mlflow.MlflowClient(), mlflow.active_run()
    with nullcontext(active) if active else mlflow.start_run() as run:
        with tempfile.TemporaryDirectory() as folder:
            (path := Path(folder, "model.zip")).write_bytes(file)
            mlflow.log_artifact(str(path), "model/artifacts")
        if not client.search_registered_models(f"name = '{event}'"):
            client.create_registered_model(event)
        source = mlflow.get_artifact_uri("model")
        return client.create_model_version(event, source, run.info.run_id, tags)


def log_run(job: TrainingJob) -> TrainingJob:
    """Done twice, as after a crash, it gives the version of the first time."""
    event, id = job.facts["event"], str(job.facts["id"])
    mlflow.set_tracking_uri(job.facts["mlflow"])
    client = mlflow.MlflowClient()
    if (earlier := client.get_experiment_by_name(event)) and earlier.lifecycle_stage == "deleted":
        client.restore_experiment(earlier.experiment_id)
    mlflow.set_experiment(event)
    versions = client.search_model_versions(f"name = '{event}' and tags.`{_ID_TAG}` = '{id}'")
    if versions:
        version = versions[0]
    else:
        tags = {"mlflow.user": "mtlf", "mlflow.source.name": "nwdaf", _ID_TAG: id}
        with mlflow.start_run(run_name=f"model {id}", tags=tags):
            _describe(event, job.facts["report"])
            version = register(event, job.file, {_ID_TAG: id})
    return TrainingJob({"version": int(version.version)})


def _describe(event: str, report: Json) -> None:
    data = {name: report[name] for name in _SIZES}
    _log_parameters(data=data | {name: format_time(report[name]) for name in ("start", "stop")})
    mlflow.log_metrics({name: report[name] for name in _FIGURES if report.get(name) is not None})
    mlflow.log_dict(report, "report.json")
    if TRAINABLE[event].model_format != model_file.FORMAT:
        return
    _log_parameters(
        correction=training.CORRECTION_PARAMETERS,
        confidence=training.CONFIDENCE_PARAMETERS,
        tolerance=asdict(TRAINABLE[event].training_series[0].scale.tolerance),
    )
    baselines = report["baseline_errors"]
    mlflow.log_metrics({f"baseline_error.{name}": baselines[name] for name in baselines})
    bands = [Band(**band) for band in report["calibration"]]
    mlflow.log_figure(plots.calibration_figure(bands), "calibration.png")
    mlflow.log_figure(plots.importance_figure(report["importance"]), "importance.png")


def _log_parameters(**parts: Json) -> None:
    mlflow.log_params(
        {f"{part}.{name}": values[name] for part, values in parts.items() for name in values}
    )


if __name__ == "__main__":
    serve(log_run)
