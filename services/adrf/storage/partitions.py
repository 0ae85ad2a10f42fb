"""A partition of `events` for each week of the events' own time.

Copies share their time, so finding them reads one partition. Only the weeks around now get one:
imported and far-off times go to `events_other`, so that no input can make partitions without end.
"""

import math

import asyncpg

from adrf.storage.event_store import EventStore
from adrf.storage.queries import Connection
from sbi_common.events.kinds import KINDS
from sbi_common.runtime.logs import log

_WEEK = 7 * 86400
_PREFIX = "events_week_"
_WEEKS = """
    select relname from pg_class join pg_inherits on inhrelid = pg_class.oid
    where inhparent = 'events'::regclass and relname <> 'events_other'
"""
# A query that is planned while rows move between partitions could miss them.
# Everyone queues behind a wait for this lock, so the wait is short.
_ALONE = "set local lock_timeout = '200ms'; lock table events"


async def maintain(store: EventStore, now: float) -> None:
    """Make this week's and the next, and give the disk of emptied ones back."""
    this = math.floor(now / _WEEK)
    try:
        async with store.writing() as connection:
            weeks = {int(row[0].removeprefix(_PREFIX)) for row in await connection.fetch(_WEEKS)}
            for week in {this, this + 1} - weeks:
                await _create(connection, week)
            for name in (f"{_PREFIX}{week}" for week in weeks if week < this):
                if not await connection.fetchval(f"select exists(select from {name})"):
                    await connection.execute(f"{_ALONE}; drop table {name}")
    except asyncpg.LockNotAvailableError:
        # As during a dump. Weeks are made a week ahead, and `events_other` takes what has none.
        log.info("partitions wait for the next round: the events are in use")


async def _create(connection: Connection, week: int) -> None:
    name, start, stop = f"{_PREFIX}{week}", week * _WEEK, (week + 1) * _WEEK
    # The index has the kind before the time.
    kinds = ", ".join(f"'{kind}'" for kind in KINDS)
    await connection.execute(
        f"""{_ALONE};
        create table {name} (like events);
        with moved as (
            delete from events_other
            where kind in ({kinds}) and time >= {start} and time < {stop} returning *
        )
        insert into {name} select * from moved;
        alter table events attach partition {name} for values from ({start}) to ({stop})"""
    )
