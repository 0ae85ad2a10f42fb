"""Alembic migrations. The common tables are one branch, and each service's own are another."""

import asyncio
import weakref
from pathlib import Path

from sqlalchemy import Connection
from sqlalchemy.schema import CreateSchema

from sbi_common.runtime.database import Database

_HERE = Path(__file__).parent
# Alembic keeps its context in globals, so services that share a process take turns.
_turns: weakref.WeakKeyDictionary[object, asyncio.Lock] = weakref.WeakKeyDictionary()


async def upgrade(database: Database, revisions: Path | None) -> None:
    """Bring the schema up to date, in one transaction and one replica at a time."""
    turn = _turns.setdefault(asyncio.get_running_loop(), asyncio.Lock())
    async with turn, database.begin() as connection:
        await database.lock(connection, "migrations")
        await connection.execute(CreateSchema(database.schema, if_not_exists=True))
        await connection.run_sync(
            _upgrade, [_HERE / "versions", *([revisions] if revisions else [])]
        )


def _upgrade(connection: Connection, folders: list[Path]) -> None:
    from alembic.config import Config
    from alembic.runtime.environment import EnvironmentContext
    from alembic.script import ScriptDirectory

    scripts = ScriptDirectory(_HERE, version_locations=list(folders))
    known = {script.revision for script in scripts.walk_revisions()}

    def steps(applied: tuple[str, ...], _: object) -> object:
        # In a rolling upgrade a newer release has been here. Its changes only add, so we run on.
        return scripts._upgrade_revs("heads", applied) if known >= set(applied) else []  # type: ignore[arg-type]

    with EnvironmentContext(Config(), scripts, fn=steps) as context:
        context.configure(connection=connection)
        context.run_migrations()
