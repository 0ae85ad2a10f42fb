"""Keeps a copy of each model file among MLflow's artifacts, through its REST API.

It runs in the background and nothing reads the copies, so MLflow being down blocks nothing.
"""

import io

import aiohttp
from sqlalchemy import Column, MetaData, Table, Text, delete, insert, select

from adrf.models.store import CHANGED, models
from adrf.settings import AdrfSettings
from sbi_common.protocol.problems import Unavailable
from sbi_common.runtime.mlflow_credentials import authorization
from sbi_common.service import Service

copies = Table("mlflow_copies", MetaData(), Column("artifact", Text, primary_key=True))
_TIMEOUT = aiohttp.ClientTimeout(total=120, connect=10)


class MlflowCopy:
    def __init__(self, service: Service[AdrfSettings]) -> None:
        self._database = service.database
        self._artifacts = f"{service.settings.mlflow}/api/2.0/mlflow-artifacts/artifacts"
        service.tasks.every("MLflow copies", 30, self._catch_up, service.signals.watch(CHANGED))

    async def _catch_up(self) -> None:
        wanted, copied = select(models.c.artifact), select(copies.c.artifact)
        async with self._database.exclusive("MLflow copies") as alone:
            if not alone:
                return
            async with self._database.connect() as connection:
                lacking = (await connection.scalars(wanted.except_(copied))).all()
                surplus = (await connection.scalars(copied.except_(wanted))).all()
            for artifact in lacking:
                await self._upload(artifact)
            for artifact in surplus:
                await self._call("DELETE", artifact)
                async with self._database.connect() as connection:
                    await connection.execute(delete(copies).filter_by(artifact=artifact))

    async def _upload(self, artifact: str) -> None:
        async with self._database.connect() as connection:
            file = select(models.c.content).filter_by(artifact=artifact).limit(1)
            content = await connection.scalar(file)
        if content is not None:
            await self._call("PUT", artifact, io.BytesIO(content))
            async with self._database.connect() as connection:
                await connection.execute(insert(copies).values(artifact=artifact))

    async def _call(self, method: str, artifact: str, data: io.BytesIO | None = None) -> None:
        url = f"{self._artifacts}/{artifact}"
        try:
            async with aiohttp.request(
                method, url, data=data, headers=authorization(), timeout=_TIMEOUT
            ) as answer:
                if not answer.ok and (method, answer.status) != ("DELETE", 404):
                    raise Unavailable(f"MLflow answered {answer.status}")
        except (aiohttp.ClientError, TimeoutError):
            raise Unavailable("MLflow is unavailable") from None
