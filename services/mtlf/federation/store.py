"""What a server keeps, so that another replica can take up a process where it stopped."""

from collections.abc import Iterable, Sequence
from dataclasses import asdict, dataclass
from typing import Any, Literal

from sqlalchemy import Column, Integer, LargeBinary, MetaData, Table, Text, delete, select, update
from sqlalchemy.dialects.postgresql import JSONB, insert

from sbi_common.protocol.codec import Json
from sbi_common.runtime.database import Database, Instant, upsert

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
clients = Table(
    "federation_members",
    metadata,
    Column("secret", Text, primary_key=True),
    Column("process", Text, nullable=False),
    Column("root", Text, nullable=False),
    Column("standing", Text, nullable=False, key="status"),
    Column("url", Text),
    Column("missed", Integer, nullable=False),
    Column("notice", JSONB(none_as_null=True), key="notification"),
)

# One that is absent is invited again before each round. One that has left, or been dropped, is not.
ClientStatus = Literal["joined", "absent", "left", "dropped"]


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
    status: ClientStatus = "absent"
    # Our subscription there.
    url: str | None = None
    # The rounds in a row that it has given nothing to.
    missed: int = 0
    # The latest.
    notification: Json | None = None


@dataclass
class FlStore:
    database: Database

    async def process(self, name: str) -> FlProcess:
        row = (await self.database.execute(select(processes).filter_by(name=name))).first()
        return FlProcess(*row) if row else FlProcess(name)

    async def update_process(self, name: str, **values: Any) -> None:
        added = insert(processes).values(asdict(FlProcess(name)) | values)
        changed = added.on_conflict_do_update(index_elements=["name"], set_=values)
        await self.database.execute(changed)

    async def clients(self, process: str) -> list[FlClient]:
        query = select(clients).filter_by(process=process).order_by(clients.c.root)
        rows: Iterable[Sequence[Any]] = await self.database.execute(query)
        return [FlClient(*row) for row in rows]

    async def save_client(self, client: FlClient) -> None:
        """All but its notification, which may have changed meanwhile."""
        values = {name: value for name, value in asdict(client).items() if name != "notification"}
        await self.database.execute(upsert(clients, **values))

    async def save_notification(self, secret: str, notification: Json) -> bool:
        """Whether there is such a client."""
        saved = update(clients).filter_by(secret=secret).values(notification=notification)
        return (await self.database.execute(saved.returning(clients.c.secret))).first() is not None

    async def remove_clients(self, process: str) -> None:
        await self.database.execute(delete(clients).filter_by(process=process))
