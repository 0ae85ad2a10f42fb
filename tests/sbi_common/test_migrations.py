import asyncio

import pytest
from sqlalchemy import inspect, text

from anlf.app import DEFINITION
from anlf.storage.tables import metadata
from sbi_common.runtime.database import Database, common_tables
from sbi_common.service import migrate


@pytest.fixture
async def database(postgres_url):
    database = Database(postgres_url, DEFINITION.name)
    yield database
    await database.close()


async def test_replicas_that_start_together_make_the_tables_that_the_code_expects(
    postgres_url, database
):
    await asyncio.gather(*(migrate(DEFINITION, postgres_url) for _ in range(3)))
    async with database.connect() as connection:
        for table in (*common_tables.tables.values(), *metadata.tables.values()):
            found = await connection.run_sync(
                lambda c, name=table.name: inspect(c).get_columns(name)
            )
            assert {c["name"]: c["nullable"] for c in found} == {
                c.name: c.nullable for c in table.c
            }


async def test_an_older_replica_starts_on_a_newer_schema_and_leaves_it_alone(
    postgres_url, database
):
    await migrate(DEFINITION, postgres_url)
    newer = "update alembic_version set version_num = 'anlf_9999' where version_num like 'anlf%'"
    async with database.connect() as connection:
        await connection.execute(text(newer))
        await migrate(DEFINITION, postgres_url)
        assert "anlf_9999" in list(await connection.scalars(text("select * from alembic_version")))
