"""Values that a service makes once and all its replicas then share."""

from sqlalchemy import Column, Table, Text, select
from sqlalchemy.dialects.postgresql import insert

from sbi_common.runtime.database import Database, common_tables

identity = Table(
    "identity",
    common_tables,
    Column("name", Text, primary_key=True),
    Column("value", Text, nullable=False),
)


async def remembered(database: Database, name: str, fresh: str) -> str:
    """The value stored under the name, which is `fresh` if this is the first to ask."""
    await database.execute(insert(identity).values(name=name, value=fresh).on_conflict_do_nothing())
    return str((await database.execute(select(identity.c.value).filter_by(name=name))).scalar())
