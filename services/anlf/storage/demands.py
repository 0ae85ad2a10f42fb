"""What is needed for a while: inputs by their names, and other things after a prefix."""

from collections.abc import Iterable

from sqlalchemy import delete, func, select
from sqlalchemy.dialects.postgresql import insert

from anlf.storage.tables import demands
from sbi_common.runtime.database import Database


async def extend_demands(database: Database, names: Iterable[str], until: float) -> None:
    added = insert(demands)
    later = {"until": func.greatest(demands.c.until, added.excluded.until)}
    await database.execute(
        added.on_conflict_do_update(index_elements=["input"], set_=later),
        [{"input": name, "until": until} for name in sorted(names)],
    )


async def demanded(
    database: Database, prefix: str, now: float, limit: int | None = None
) -> list[str]:
    """The unexpired names after the prefix: the latest first, or with a limit the first by name."""
    name, until = demands.c.input, demands.c.until
    order = (until.desc(), name) if limit is None else (name,)
    await database.execute(delete(demands).where(name.startswith(prefix), until <= now))
    unexpired = select(name).where(name.startswith(prefix)).order_by(*order).limit(limit)
    return [row.input.removeprefix(prefix) for row in await database.execute(unexpired)]
