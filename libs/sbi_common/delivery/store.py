"""What waits in Postgres for each recipient. Its row in `states` is the lock on all the rest."""

from collections.abc import Iterable, Sequence
from dataclasses import asdict, dataclass, field
from typing import Any, Self

import orjson
from sqlalchemy import (
    ARRAY,
    BigInteger,
    Column,
    Double,
    ForeignKey,
    LargeBinary,
    Row,
    Table,
    Text,
    delete,
    func,
    literal,
    select,
    update,
)
from sqlalchemy.dialects.postgresql import JSONB, insert
from sqlalchemy.ext.asyncio import AsyncConnection

from sbi_common.delivery.formatting import ScheduleState
from sbi_common.delivery.processing import Sample
from sbi_common.events.event import Event
from sbi_common.protocol.codec import Json, encode
from sbi_common.runtime.database import Instant, common_tables

states = Table(
    "delivery_states",
    common_tables,
    Column("recipient", Text, primary_key=True),
    Column("state", JSONB, nullable=False),
    Column("due", Instant),
)


def _owned(name: str, *columns: Column[Any]) -> Table:
    owner = ForeignKey(states.c.recipient, ondelete="CASCADE")
    return Table(name, common_tables, Column("recipient", Text, owner, primary_key=True), *columns)


seen = _owned(
    "delivery_seen",
    Column("event", Text, primary_key=True),
    Column("expires", Instant, nullable=False),
)
buffered = _owned(
    "delivery_buffer",
    Column("id", BigInteger, primary_key=True, autoincrement=True),
    Column("body", LargeBinary, nullable=False),
)
sampled = _owned(
    "delivery_samples",
    Column("id", BigInteger, primary_key=True, autoincrement=True),
    Column("instruction", Text, nullable=False),
    # The interval's start. Null, like `due`, for the values that still apply after the last one.
    Column("start", Double),
    Column("due", Instant),
    Column("body", LargeBinary, nullable=False),
)


@dataclass
class State:
    pace: ScheduleState
    # When the recipient began: processing intervals count from here.
    began: float
    # The `Recipient.version` that the rest was made for.
    version: str | None = None
    # Reports so far, reports in the buffer, and samples.
    admitted: int = 0
    buffered: int = 0
    sampled: int = 0
    # By key, the instructions that samples were taken for, and when the first interval is due.
    instructions: dict[str, Json] = field(default_factory=dict)
    closes: float | None = None
    # A full buffer has lifted the muting.
    unmuted: bool = False
    # No more events will come; and all have left.
    exhausted: bool = False
    ended: bool = False

    @classmethod
    def load(cls, stored: Json) -> Self:
        return cls(ScheduleState(**stored.pop("pace")), **stored)


async def claim_due(connection: AsyncConnection, now: float, most: int) -> dict[str, State]:
    due = select(states).where(states.c.due <= now).order_by(states.c.due).limit(most)
    rows = await connection.execute(due.with_for_update(skip_locked=True))
    return {row.recipient: State.load(row.state) for row in rows}


async def next_due(connection: AsyncConnection) -> float | None:
    soonest: float | None = await connection.scalar(select(func.min(states.c.due)))
    return soonest


class RecipientStore:
    """One recipient's rows, in one transaction."""

    def __init__(self, connection: AsyncConnection, recipient: str) -> None:
        self._connection = connection
        self._id = recipient

    async def lock(self, now: float) -> State:
        state = asdict(State(ScheduleState(now), now))
        fresh = insert(states).values(recipient=self._id, state=state)
        locked = fresh.on_conflict_do_update(
            index_elements=["recipient"], set_={"due": states.c.due}
        )
        rows = await self._connection.execute(locked.returning(states.c.state))
        return State.load(rows.scalar_one())

    async def exists(self) -> bool:
        row = select(states.c.recipient).filter_by(recipient=self._id)
        return await self._connection.scalar(row) is not None

    async def save(self, state: State, due: float | None) -> None:
        changed = update(states).filter_by(recipient=self._id)
        await self._connection.execute(changed.values(state=asdict(state), due=due))

    async def forget(self) -> None:
        await self._connection.execute(delete(states).filter_by(recipient=self._id))

    async def unseen(self, events: Sequence[Event], until: float) -> list[Event]:
        """Those that have not come before. They are remembered until then."""
        ids = func.unnest(literal([event.id for event in events], ARRAY(Text)))
        rows = select(literal(self._id), ids, literal(until, Instant))
        added = insert(seen).from_select(list(seen.c), rows).on_conflict_do_nothing()
        new = set(await self._connection.scalars(added.returning(seen.c.event)))
        return list({event.id: event for event in events if event.id in new}.values())

    async def buffer(self, items: Iterable[Event | Json]) -> None:
        """An item is an event or a summary."""
        bodies = [encode(item.to_row() if isinstance(item, Event) else item) for item in items]
        rows = [{"recipient": self._id, "body": body} for body in bodies]
        await self._connection.execute(insert(buffered), rows)

    async def take(self, count: int) -> list[Event | Json]:
        """Remove the oldest items, and give them."""
        ours = buffered.c.recipient == self._id
        oldest = select(buffered.c.id).where(ours).order_by(buffered.c.id).limit(count)
        taken = delete(buffered).where(ours, buffered.c.id.in_(oldest))
        rows = await self._connection.execute(taken.returning(buffered.c.id, buffered.c.body))
        items = [orjson.loads(row.body) for row in sorted(rows, key=lambda row: row.id)]
        return [Event.from_row(item) if isinstance(item, list) else item for item in items]

    async def add_samples(
        self, instruction: str, start: float | None, due: float | None, samples: Iterable[Sample]
    ) -> None:
        row = {"recipient": self._id, "instruction": instruction, "start": start, "due": due}
        body = encode([list(sample) for sample in samples])
        await self._connection.execute(insert(sampled), row | {"body": body})

    async def intervals(self) -> Sequence[Row[float, str, float]]:
        """The `instruction`, `start` and `due` of each open interval, oldest first."""
        interval = sampled.c.start, sampled.c.instruction
        grouped = select(*interval, func.max(sampled.c.due).label("due")).group_by(*interval)
        ours = grouped.where(sampled.c.recipient == self._id, sampled.c.start.is_not(None))
        return (await self._connection.execute(ours.order_by(*interval))).all()

    async def take_samples(self, instruction: str, start: float | None) -> list[Sample]:
        taken = delete(sampled).filter_by(recipient=self._id, instruction=instruction, start=start)
        rows = await self._connection.execute(taken.returning(sampled.c.id, sampled.c.body))
        ordered = sorted(rows, key=lambda row: row.id)
        return [Sample(*sample) for row in ordered for sample in orjson.loads(row.body)]
