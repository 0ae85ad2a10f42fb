"""MLflow's tracking server, registry and UI on loopback, with its state in SQLite and files.

`mlflow server` would import MLflow twice and start a job runner. Run as a program, this module
serves the same application in one process.
"""

import os
import sys
from collections.abc import Mapping, Sequence
from pathlib import Path

from nwdaf.embedded.process import Process, answers


class Mlflow(Process):
    def __init__(self, directory: Path, port: int) -> None:
        super().__init__("mlflow", directory)
        self._port = port
        self.url = f"http://127.0.0.1:{port}"

    def command(self) -> Sequence[str | Path]:
        return [sys.executable, "-Pm", __name__, self.directory / "mlflow", str(self._port)]

    def environment(self) -> Mapping[str, str]:
        # The user's own MLflow variables are meant for some other server.
        inherited = {name: value for name, value in os.environ.items() if "MLFLOW_" not in name}
        return inherited | {
            "MLFLOW_DISABLE_TELEMETRY": "true",
            "DO_NOT_TRACK": "true",
            "MLFLOW_MODEL_CATALOG_URI": "",
            "MLFLOW_SERVER_ENABLE_JOB_EXECUTION": "false",
            "OPENBLAS_NUM_THREADS": "1",
        }

    def ready(self) -> bool:
        return answers(f"{self.url}/health")


def _serve(data: Path, port: int) -> None:
    import gc

    gc.disable()  # Importing makes a million objects and next to no garbage.
    import uvicorn  # Before MLflow, which guards against foreign hosts and origins if it sees it.
    from mlflow.server import constants

    database = data / "mlflow.db"
    if not database.exists():
        _create(database)
    store, artifact_root = _sqlite(database), "mlflow-artifacts:/"
    os.environ |= {
        constants.BACKEND_STORE_URI_ENV_VAR: store,
        constants.REGISTRY_STORE_URI_ENV_VAR: store,
        constants.ARTIFACT_ROOT_ENV_VAR: artifact_root,
        constants.SERVE_ARTIFACTS_ENV_VAR: "true",
        constants.ARTIFACTS_DESTINATION_ENV_VAR: (data / "artifacts").as_uri(),
    }
    from mlflow.server.fastapi_app import app
    from mlflow.server.handlers import initialize_backend_stores

    initialize_backend_stores(store, store, artifact_root)
    gc.freeze()
    gc.enable()
    uvicorn.run(app, host="127.0.0.1", port=port, access_log=False, timeout_graceful_shutdown=3)


def _create(database: Path) -> None:
    """Migrates a file aside: MLflow cannot resume a migration that a crash cut short."""
    import sqlalchemy
    from mlflow.store.db.utils import _initialize_tables

    database.parent.mkdir(exist_ok=True)
    for stale in database.parent.glob("new.db*"):
        stale.unlink()
    fresh = database.with_name("new.db")
    engine = sqlalchemy.create_engine(_sqlite(fresh))
    _initialize_tables(engine)  # type: ignore[no-untyped-call]
    engine.dispose()
    fresh.rename(database)


def _sqlite(path: Path) -> str:
    return f"sqlite:///{path}"


if __name__ == "__main__":
    _serve(Path(sys.argv[1]), int(sys.argv[2]))
