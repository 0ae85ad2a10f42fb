"""A release's database: restoring it, and whether migrations have only added to it."""

import lzma
from contextlib import asynccontextmanager

import asyncpg

_COLUMNS = """
    select table_schema || '.' || table_name, column_name, udt_name,
           is_nullable = 'NO' and column_default is null and is_identity = 'NO'
    from information_schema.columns
    where table_schema not in ('pg_catalog', 'information_schema')
      and table_name != 'alembic_version'
    order by table_schema, table_name, ordinal_position"""


@asynccontextmanager
async def connected(url):
    connection = await asyncpg.connect(url)
    try:
        yield connection
    finally:
        await connection.close()


async def restore(url, release):
    async with connected(url) as connection:
        await connection.execute(
            lzma.decompress((release / "database.sql.xz").read_bytes()).decode()
        )


async def inventory(url):
    """By table and column: its type, whether an insert must give it, and how many values it has."""
    tables = {}
    async with connected(url) as connection:
        for table, column, kind, required in await connection.fetch(_COLUMNS):
            tables.setdefault(table, {})[column] = {"type": kind, "required": required}
        for table, columns in tables.items():
            counts = ", ".join(f'count("{column}")' for column in columns)
            row = await connection.fetchrow(f"select {counts} from {table}")
            for column, count in zip(columns.values(), row, strict=True):
                column["values"] = count
    return tables


def breaks(before, after):
    """A replica of the release runs beside the new ones during an upgrade, on the same tables."""
    messages = []
    for table, columns in before.items():
        if table not in after:
            messages.append(f"the table {table} is gone")
            continue
        for name in sorted(columns.keys() | after[table].keys()):
            if fault := _fault(columns.get(name), after[table].get(name)):
                messages.append(f"the column {table}.{name} {fault}")
    return messages


def _fault(old, new):
    if new is None:
        return "is gone"
    if new["required"] and not (old and old["required"]):
        return "now needs a value, which the release does not give"
    if old and new["type"] != old["type"]:
        return f"was {old['type']} and is now {new['type']}"
    if old and new["values"] < old["values"]:
        return f"had {old['values']} values and now has {new['values']}"
    return None
