"""What a server keeps, so that another replica can take up a process where it stopped."""

from dataclasses import asdict, dataclass
from typing import Any, Literal

from sqlalchemy import Column, Integer, LargeBinary, MetaData, Table, Text, delete, select, update
from sqlalchemy.dialects.postgresql import JSONB, insert

from sbi_common.protocol.codec import Json
from sbi_common.runtime.database import Database, Instant

metadata = MetaData()
files = Table(
    "federation_files",
    metadata,
    Column("key", Text, primary_key=True),
    Column("owner", Text, nullable=False),
    Column("created", Instant, nullable=False),
    Column("file", LargeBinary, nullable=False),
)
processes = Table(
    "federation_processes",
    metadata,
    Column("name", Text, primary_key=True),
    Column("due", Instant, nullable=False),
    Column("id", Text),
    Column("round", Integer, nullable=False),
    Column("model", Text),
    Column("outcome", JSONB(none_as_null=True)),
    Column("serving", JSONB(none_as_null=True)),
)
members = Table(
    "federation_members",
    metadata,
    Column("secret", Text, primary_key=True),
    Column("process", Text, nullable=False),
    Column("root", Text, nullable=False),
    Column("standing", Text, nullable=False),
    Column("url", Text),
    Column("missed", Integer, nullable=False),
    Column("notice", JSONB(none_as_null=True)),
)

# One that is absent is invited again before each round. One that has left, or been dropped, is not.
Standing = Literal["joined", "absent", "left", "dropped"]


@dataclass(frozen=True)
class FlProcess:
    # The Analytics ID, or "vertical".
    name: str
    due: float = 0
    # While one is under way: its ML correlation ID, the rounds done, and the global model's file.
    id: str | None = None
    round: int = 0
    model: str | None = None
    # How the last one ended.
    outcome: Json | None = None
    # The parts of the vertical model in service.
    serving: Json | None = None


@dataclass
class FlClient:
    # In the address of its notifications.
    secret: str
    process: str
    root: str
    standing: Standing = "absent"
    # Our subscription there.
    url: str | None = None
    # The rounds in a row that it has given nothing to.
    missed: int = 0
    # Its latest notification.
    notice: Json | None = None


class FlStore:
    def __init__(self, database: Database) -> None:
        self._database = database

    async def process(self, name: str) -> FlProcess:
        async with self._database.connect() as connection:
            row = (await connection.execute(select(processes).filter_by(name=name))).first()
        return FlProcess(*row) if row else FlProcess(name)

    async def note(self, name: str, **values: Any) -> None:
        added = insert(processes).values(asdict(FlProcess(name)) | values)
        async with self._database.connect() as connection:
            await connection.execute(
                added.on_conflict_do_update(index_elements=["name"], set_=values)
            )

    async def members(self, process: str) -> list[FlClient]:
        found = select(members).filter_by(process=process).order_by(members.c.root)
        async with self._database.connect() as connection:
            return [FlClient(*row) for row in await connection.execute(found)]

    async def keep(self, member: FlClient) -> None:
        """All but its notice, which may have changed meanwhile."""
        values = {name: value for name, value in asdict(member).items() if name != "notice"}
        added = insert(members).values(values)
        async with self._database.connect() as connection:
            await connection.execute(
                added.on_conflict_do_update(index_elements=["secret"], set_=values)
            )

    async def take_notice(self, secret: str, notice: Json) -> bool:
        """Whether there is such a member."""
        async with self._database.connect() as connection:
            noted = update(members).filter_by(secret=secret).values(notice=notice)
            return bool((await connection.execute(noted)).rowcount)

    async def forget_members(self, process: str) -> None:
        async with self._database.connect() as connection:
            await connection.execute(delete(members).filter_by(process=process))
