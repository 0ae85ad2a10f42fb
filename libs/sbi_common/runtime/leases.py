"""Rows that one replica at a time works on, without holding a transaction open.

A row's `due` is its next attempt or, while it is worked on, the end of the lease. The work moves
`due` on as it goes, so the rows of a replica that has died fall due again by themselves.
"""

from collections.abc import Awaitable, Callable, Collection
from dataclasses import dataclass, field
from typing import Any

from sqlalchemy import ARRAY, Column, Row, Select, all_, literal, select, update
from sqlalchemy.ext.asyncio import AsyncConnection

from sbi_common.runtime.database import Database
from sbi_common.runtime.tasks import Tasks

_Work = Callable[[Row[Any]], Awaitable[object]]


def overdue(key: Column[Any], now: float) -> Select[Any]:
    return select(key).where(key.table.c.due <= now).order_by(key.table.c.due)


async def lease_rows(
    connection: AsyncConnection,
    key: Column[Any],
    ready: Select[Any],
    running: Collection[object],
    **changes: object,
) -> list[Row[Any]]:
    """Not those `running` here, whose leases may have run out while this replica was stalled."""
    idle = ready.where(key != all_(literal(list(running), ARRAY(key.type))))
    # Materialized, or Postgres may run the selection again and pass its limit.
    keys = idle.with_for_update(skip_locked=True).cte().prefix_with("materialized")
    leased = update(key.table).where(key == keys.c[key.name]).values(**changes)
    return list(await connection.execute(leased.returning(key.table)))


@dataclass
class LeasedWorker:
    """Works on each row that it leases in a task of its own, called `name`."""

    database: Database
    tasks: Tasks
    name: str
    key: Column[Any]
    lease: float
    max_running: int
    _running: set[object] = field(default_factory=set, init=False)

    async def claim(
        self, work: _Work, now: float, ready: Select[Any] | None = None, **changes: object
    ) -> None:
        """`ready` selects the keys in order, if these are not simply the `overdue` ones."""
        ready = overdue(self.key, now) if ready is None else ready
        ready = ready.limit(max(self.max_running - len(self._running), 0))
        changes["due"] = now + self.lease
        async with self.database.connect() as connection:
            for row in await lease_rows(connection, self.key, ready, self._running, **changes):
                self.start(row, work)

    def start(self, row: Row[Any], work: _Work) -> None:
        """For a row whose lease this replica has."""
        key = getattr(row, self.key.name)

        async def run() -> None:
            try:
                await work(row)
            finally:
                self._running.discard(key)

        self._running.add(key)
        self.tasks.spawn(self.name, run())
