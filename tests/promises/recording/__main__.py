"""`make promises RELEASE=name`, with that release's code checked out. It takes some minutes."""

import asyncio
import sys
import tempfile
from pathlib import Path

from nwdaf.embedded.mlflow import Mlflow
from nwdaf.embedded.postgres import Postgres
from nwdaf.embedded.valkey import Valkey
from tests.promises.recording import models, storage
from tests.promises.records import FOLDER, write
from tests.promises.surface import chart, commands, python, serving, settings
from tests.support.ports import free_port


def main(name):
    release = FOLDER / name
    if release.exists():
        sys.exit(f"{name} has been recorded, and a record never changes")
    for part in (python, commands, settings, chart):
        write(release / f"{part.__name__.rpartition('.')[2]}.json", part.record())
    with (
        tempfile.TemporaryDirectory() as folder,
        Postgres(Path(folder, "postgres"), {"fsync": "off"}) as postgres,
        Valkey(Path(folder, "valkey")) as valkey,
        Mlflow(Path(folder, "mlflow"), free_port()) as mlflow,
    ):
        asyncio.run(storage.record(release, postgres.url, valkey.url, mlflow.url))
        offered = asyncio.run(serving.record(release, postgres=postgres.url, redis=valkey.url))
        write(release / "serving.json", offered)
        models.record(release, mlflow.url, Path(folder, "model"))


if __name__ == "__main__":
    if len(sys.argv) != 2:
        sys.exit("Name the release: make promises RELEASE=name")
    main(sys.argv[1])
