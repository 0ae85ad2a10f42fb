"""A service's own schema in Postgres.

Tables are declared without a schema; the connection's search path gives each service its own.
"""

import hashlib
import socket
from collections.abc import AsyncIterator, Callable
from contextlib import asynccontextmanager
from datetime import datetime
from typing import Any, cast

import asyncpg
import orjson
from sqlalchemy import (
    DateTime,
    Dialect,
    Executable,
    MetaData,
    Result,
    Table,
    TypeDecorator,
    func,
    select,
)
from sqlalchemy.dialects.postgresql import Insert, insert
from sqlalchemy.ext.asyncio import AsyncConnection, create_async_engine

from sbi_common.protocol.times import to_datetime

# The tables that every service has.
common_tables = MetaData()

_AFTER_COMMIT = "after_commit"
# A lost node sends no FIN. By default Postgres would keep its locks for two hours, and a query to a
# lost Postgres would wait for ever. Each is Postgres's setting, our socket's option, and the value.
_KEEPALIVE = (
    ("tcp_keepalives_idle", "TCP_KEEPIDLE", 10),
    ("tcp_keepalives_interval", "TCP_KEEPINTVL", 5),
    ("tcp_keepalives_count", "TCP_KEEPCNT", 4),
    ("tcp_user_timeout", "TCP_USER_TIMEOUT", 30_000),
)


class Instant(TypeDecorator[float]):
    """`timestamptz` in the table, Unix seconds in the code."""

    impl = DateTime(timezone=True)
    cache_ok = True

    def process_bind_param(self, value: float | None, dialect: Dialect) -> datetime | None:
        return None if value is None else to_datetime(value)

    def process_result_value(self, value: Any, dialect: Dialect) -> float | None:
        return None if value is None else float(value.timestamp())


class Database:
    def __init__(self, url: str, schema: str) -> None:
        self.schema = schema

        async def connect(*_: object, **__: object) -> Any:
            # asyncpg reads the URL itself, so that sslmode and its kin mean what they do in psql.
            settings = {"search_path": schema, "application_name": f"nwdaf-{schema}", "jit": "off"}
            settings |= {name: str(value) for name, _, value in _KEEPALIVE}
            connection = await asyncpg.connect(url, timeout=5, server_settings=settings)
            _keep_alive(connection)
            return connection

        self.engine = create_async_engine(
            "postgresql+asyncpg://",
            async_creator=connect,
            pool_size=12,
            max_overflow=4,
            pool_timeout=10,
            pool_use_lifo=True,
            hide_parameters=True,
            json_serializer=lambda value: orjson.dumps(value).decode(),
            json_deserializer=orjson.loads,
        )
        self._autocommit = self.engine.execution_options(isolation_level="AUTOCOMMIT")
        self._readers = asyncpg.create_pool(min_size=0, max_size=8, connect=connect, reset=_as_is)

    async def close(self) -> None:
        (await self._readers).terminate()
        await self.engine.dispose()

    @asynccontextmanager
    async def begin(self) -> AsyncIterator[AsyncConnection]:
        """A transaction."""
        actions: list[Callable[[], object]] = []
        async with self.engine.begin() as connection:
            connection.info[_AFTER_COMMIT] = actions
            yield connection
        for action in actions:
            action()

    def connect(self) -> AsyncConnection:
        """For `async with`: each statement commits by itself, which saves two round trips."""
        return self._autocommit.connect()

    async def execute(
        self, statement: Executable, parameters: Any = None
    ) -> Result[*tuple[Any, ...]]:
        """One statement that commits by itself, with all its rows already read."""
        async with self.connect() as connection:
            return await connection.execute(statement, parameters)

    async def fetch(self, statement: str, *arguments: object) -> list[asyncpg.Record]:
        """One short read on a hot path, where SQLAlchemy's pool would cost more than the read."""
        async with (await self._readers).acquire(timeout=10) as connection:
            return await connection.fetch(statement, *arguments)

    @asynccontextmanager
    async def driver(self) -> AsyncIterator["asyncpg.Connection[asyncpg.Record]"]:
        """The asyncpg connection itself, for COPY and for statements on arrays."""
        async with self.engine.connect() as connection:
            driver = await driver_of(connection)
            try:
                yield driver
            except BaseException:
                # The pool does not see these errors, and would hand a dead connection out again.
                if driver.is_closed():
                    await connection.invalidate()
                raise

    @asynccontextmanager
    async def exclusive(self, name: str, *, wait: bool = False) -> AsyncIterator[bool]:
        """Whether this replica alone has the lock. A crash frees it at once, unlike a lease."""
        async with self.engine.begin() as connection:
            yield await self.lock(connection, name, wait=wait)

    async def lock(self, connection: AsyncConnection, name: str, *, wait: bool = True) -> bool:
        """Take a named lock until the transaction ends."""
        digest = hashlib.blake2b(f"{self.schema}.{name}".encode(), digest_size=8).digest()
        take = func.pg_advisory_xact_lock if wait else func.pg_try_advisory_xact_lock
        taken = await connection.scalar(select(take(int.from_bytes(digest, signed=True))))
        return wait or bool(taken)


def upsert(table: Table, **row: Any) -> Insert:
    """Insert the row, or set these columns of the one that has its primary key."""
    changes = {name: value for name, value in row.items() if not table.c[name].primary_key}
    added = insert(table).values(**row)
    return added.on_conflict_do_update(index_elements=table.primary_key, set_=changes)


def _keep_alive(connection: Any) -> None:
    """asyncpg has no option for this, and no public way to its socket."""
    sock = connection._transport.get_extra_info("socket")
    if sock.family in (socket.AF_INET, socket.AF_INET6):
        sock.setsockopt(socket.SOL_SOCKET, socket.SO_KEEPALIVE, 1)
        for _, option, value in _KEEPALIVE:
            if hasattr(socket, option):  # Only Linux has them all.
                sock.setsockopt(socket.IPPROTO_TCP, getattr(socket, option), value)


async def _as_is(connection: object) -> None:
    """Reads leave nothing in a session to reset."""


def after_commit(connection: AsyncConnection, action: Callable[[], object]) -> None:
    """Run the action once the transaction of `Database.begin` is visible to others."""
    connection.info[_AFTER_COMMIT].append(action)


async def driver_of(connection: AsyncConnection) -> "asyncpg.Connection[asyncpg.Record]":
    """The connection's asyncpg side. It is in the transaction once a statement has been run."""
    return cast(Any, await connection.get_raw_connection()).driver_connection  # type: ignore[no-any-return]
