"""Keeps a copy of each model file among MLflow's artifacts, through its REST API.

It runs in the background and nothing reads the copies, so MLflow being down blocks nothing.
"""

import io

import aiohttp
from sqlalchemy import Column, MetaData, Table, Text, delete, insert, select

from adrf.models.store import models
from sbi_common.protocol.problems import Unavailable
from sbi_common.runtime.database import Database
from sbi_common.runtime.mlflow_credentials import authorization

copies = Table("mlflow_copies", MetaData(), Column("artifact", Text, primary_key=True))
_TIMEOUT = aiohttp.ClientTimeout(total=120, connect=10)


async def copy_to_mlflow(database: Database, mlflow: str) -> None:
    stored, copied = select(models.c.artifact), select(copies.c.artifact)
    async with database.exclusive("MLflow copies") as alone:
        if not alone:
            return
        lacking = await database.execute(stored.except_(copied))
        surplus = await database.execute(copied.except_(stored))
        for artifact in lacking.scalars():
            file = select(models.c.content).filter_by(artifact=artifact).limit(1)
            if (content := (await database.execute(file)).scalar()) is not None:
                await _call("PUT", mlflow, artifact, io.BytesIO(content))
                await database.execute(insert(copies).values(artifact=artifact))
        for artifact in surplus.scalars():
            await _call("DELETE", mlflow, artifact)
            await database.execute(delete(copies).filter_by(artifact=artifact))


async def _call(method: str, mlflow: str, artifact: str, data: io.BytesIO | None = None) -> None:
    url, headers = f"{mlflow}/api/2.0/mlflow-artifacts/artifacts/{artifact}", authorization()
    try:
        async with aiohttp.request(
            method, url, data=data, headers=headers, timeout=_TIMEOUT
        ) as reply:
            if not reply.ok and (method, reply.status) != ("DELETE", 404):
                raise Unavailable(f"MLflow answered {reply.status}")
    except (aiohttp.ClientError, TimeoutError):
        raise Unavailable("MLflow is unavailable") from None
