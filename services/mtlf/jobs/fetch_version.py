"""Downloads and checks the model file of a registered version. None of its code is run."""

import tempfile
from pathlib import Path

import mlflow
from mlflow.artifacts import download_artifacts, list_artifacts

from mtlf.jobs.process import TrainingJob, serve
from netdata.model_file import MAX_BYTES, ModelFileError
from nwdaf_analytics.registry import load_for

_FOLDER = "artifacts"
_FILE = f"{_FOLDER}/model.zip"


def fetch_version(job: TrainingJob) -> TrainingJob:
    """The file, or under `refused` why it will never do."""
    mlflow.set_tracking_uri(job.facts["mlflow"])
    event, version = job.facts["event"], str(job.facts["version"])
    root = mlflow.MlflowClient().get_model_version_download_uri(event, version).rstrip("/")
    listed = list_artifacts(f"{root}/{_FOLDER}")
    sizes = [info.file_size or 0 for info in listed if Path(info.path).name == Path(_FILE).name]
    if not sizes or sizes[0] > MAX_BYTES:
        return TrainingJob({"refused": f"it has no {_FILE} of at most {MAX_BYTES} bytes"})
    with tempfile.TemporaryDirectory() as folder:
        file = Path(download_artifacts(f"{root}/{_FILE}", dst_path=folder)).read_bytes()
    try:
        load_for(event, file)
    except ModelFileError as error:
        return TrainingJob({"refused": str(error)})
    return TrainingJob({}, file)


if __name__ == "__main__":
    serve(fetch_version)
