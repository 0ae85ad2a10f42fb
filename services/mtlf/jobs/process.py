"""Both ends of a job: JSON and a model file go in, and the same come out, through a folder."""

import asyncio
import os
import shutil
import sys
import tempfile
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path

import orjson

from netdata.model_file import Model, ModelFileError, load
from sbi_common.protocol.codec import Json
from sbi_common.protocol.problems import Problem
from sbi_common.runtime.logs import mask

NO_DATA = "UNAVAILABLE_DATA"
ENVIRONMENT = {
    "OMP_NUM_THREADS": "1",
    "OPENBLAS_NUM_THREADS": "1",
    "MLFLOW_DISABLE_TELEMETRY": "true",
    "MLFLOW_ENABLE_ARTIFACTS_PROGRESS_BAR": "false",
    "MLFLOW_HTTP_REQUEST_MAX_RETRIES": "1",
    "MLFLOW_RECORD_ENV_VARS_IN_MODEL_LOGGING": "false",
    "GIT_PYTHON_REFRESH": "quiet",
}


@dataclass(frozen=True)
class TrainingJob:
    facts: Json
    file: bytes = b""

    def write(self, folder: Path, name: str) -> None:
        (folder / f"{name}.zip").write_bytes(self.file)
        (folder / f"{name}.json").write_bytes(orjson.dumps(self.facts))

    @staticmethod
    def read(folder: Path, name: str) -> "TrainingJob":
        facts = orjson.loads((folder / f"{name}.json").read_bytes())
        return TrainingJob(facts, (folder / f"{name}.zip").read_bytes())


def no_data(event: str, reason: str) -> Problem:
    return Problem(500, NO_DATA, f"there is too little data to train {event}: {reason}")


def load_if_usable(file: bytes) -> Model | None:
    """There may be no model, or one in a format that this release has dropped."""
    try:
        return load(file)
    except ModelFileError:
        return None


@contextmanager
def job_folder() -> Iterator[Path]:
    with tempfile.TemporaryDirectory(prefix="nwdaf-job-") as name:
        yield Path(name)


async def run(name: str, job: TrainingJob, folder: Path) -> TrainingJob:
    """Run `mtlf.jobs.<name>`, and kill it if cancelled. Raises its Problem, or a 500 if it died."""
    job.write(folder, "job")
    with (folder / "output").open("wb") as output:
        process = await asyncio.create_subprocess_exec(
            *(sys.executable, "-Pm", f"mtlf.jobs.{name}", folder),
            stdin=asyncio.subprocess.PIPE,
            stdout=output,
            stderr=output,
            env=os.environ | ENVIRONMENT | {"TMPDIR": str(folder)},
        )
    try:
        code = await process.wait()
    finally:
        with suppress(ProcessLookupError):
            process.kill()
        await process.wait()
    if code:
        said = (folder / "output").read_text(errors="replace").strip().rpartition("\n")[2]
        raise Problem(
            500, "SYSTEM_FAILURE", mask(f"the {name} job ended with {code}: {said}")[:500]
        )
    result = TrainingJob.read(folder, "result")
    if problem := result.facts.get("problem"):
        raise Problem(problem["status"], problem.get("cause"), problem["detail"])
    return result


def serve(work: Callable[[TrainingJob], TrainingJob]) -> None:
    """A job's main program. It works in its folder."""
    folder = Path(sys.argv[1])

    def end_with_the_service() -> None:
        os.read(0, 1)  # The pipe closes even if the service is killed.
        shutil.rmtree(folder, ignore_errors=True)
        os._exit(1)

    threading.Thread(target=end_with_the_service, daemon=True).start()
    os.nice(2)
    os.chdir(folder)
    try:
        result = work(TrainingJob.read(folder, "job"))
    except Problem as problem:
        result = TrainingJob({"problem": problem.to_wire()})
    result.write(folder, "result")
