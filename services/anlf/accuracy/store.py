"""The table of predicted outputs: the accuracy that they add up to, and their transfer."""

import asyncio
from collections.abc import Iterable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from hashlib import blake2b
from typing import Annotated, Any, NamedTuple, Required

from cachetools import TTLCache
from pydantic import Field
from sqlalchemy import ARRAY, BigInteger, Column, Double, Integer, Table, Text, delete, func, select
from sqlalchemy.dialects.postgresql import JSONB, insert
from sqlalchemy.ext.asyncio import AsyncConnection
from typing_extensions import TypedDict

from anlf.settings.sections import MAX_OUTPUTS, AccuracySettings
from anlf.storage.tables import metadata
from nwdaf_analytics.analytic import Analytic
from nwdaf_analytics.query import Query
from nwdaf_analytics.values.percent import percent
from sbi_common.protocol.codec import Json, canonical
from sbi_common.protocol.times import ALL_TIME, Window
from sbi_common.runtime.clock import Clock
from sbi_common.runtime.database import Database, Instant

# An output waits with `due` and `content`, which then give way to its score.
predictions = Table(
    "predictions",
    metadata,
    Column("scope", Text, primary_key=True),
    # A scope keeps one output for each stretch of time, whichever replica made it.
    Column("slot", Instant, primary_key=True),
    Column("event", Text, nullable=False),
    Column("model_id", BigInteger),
    Column("made", Instant, nullable=False),
    Column("stop", Instant, nullable=False),
    Column("due", Instant),
    # The inputs that its truth will come from.
    Column("inputs", ARRAY(Text), nullable=False),
    Column("content", JSONB(none_as_null=True)),
    Column("scored", Instant),
    Column("correct", Double),
    Column("total", Integer),
)
SCORED = "scored"
_SHAPING = ("offsetPeriod", "sampRatio", "maxObjectNbr")
Number = Annotated[float, Field(allow_inf_nan=False)]
_WAITING, _SCORED = ("due", "window", "claims"), ("scored", "correct", "total")


class TransferredOutput(TypedDict, total=False):
    slot: Required[Number]
    made: Required[Number]
    stop: Required[Number]
    due: Number
    window: Annotated[list[Number], Field(min_length=2, max_length=2)]
    claims: Annotated[list[list[str | Number | None]], Field(max_length=200)]
    scored: Number
    correct: Annotated[Number, Field(ge=0)]
    total: Annotated[int, Field(ge=1, le=200)]


Outputs = dict[str, Annotated[list[TransferredOutput], Field(max_length=MAX_OUTPUTS)]]


class Accuracy(NamedTuple):
    percent: int
    # The figures that were scored, and when.
    samples: int
    window: Window


def scope_of(query: Query) -> str:
    """The same for queries whose predictions share an accuracy (TS 23.288 6.2D.1)."""
    shape = [query.requirements.get(name) for name in _SHAPING]
    parts = canonical([query.analytic.event, query.filter, query.target, shape])
    return blake2b(parts, digest_size=16).hexdigest()


def parts_of(query: Query) -> Json:
    """What is needed to ask for the truth, other than the period."""
    sampling = {name: value for name, value in query.requirements.items() if name == "sampRatio"}
    return {"filter": query.filter, "target": query.target, "sampling": sampling}


@dataclass
class PredictionStore:
    database: Database
    settings: AccuracySettings
    clock: Clock
    # Set by the signal `SCORED`.
    changed: asyncio.Event

    def __post_init__(self) -> None:
        self._cache = TTLCache[tuple[object, ...], Accuracy | None](10_000, 5, self.clock.now)

    async def of_query(
        self, query: Query, minimum: int | None = None, window: Window | None = None
    ) -> Accuracy | None:
        """Of the latest outputs, or of all scored in the window; None from fewer than `minimum`."""
        return await self._accuracy("scope", scope_of(query), minimum, window)

    async def of_model(self, id: int) -> Accuracy | None:
        return await self._accuracy("model_id", id, None, None)

    async def scored_since(self, model_id: int, time: float) -> int:
        total = select(func.sum(predictions.c.total)).where(predictions.c.model_id == model_id)
        return (await self.database.execute(total.where(predictions.c.scored > time))).scalar() or 0

    async def _accuracy(
        self, column: str, value: object, minimum: int | None, window: Window | None
    ) -> Accuracy | None:
        if self.changed.is_set():
            self.changed.clear()
            self._cache.clear()
        key = column, value, minimum, window
        with suppress(KeyError):
            return self._cache[key]
        minimum, table = minimum or self.settings.least, predictions.c
        outputs = (
            select(table.correct, table.total, table.scored)
            .where(table[column] == value, table.scored.between(*(window or ALL_TIME)))
            .order_by(table.scored.desc(), table.slot.desc())
            .limit(None if window else max(minimum, self.settings.recent))
            .subquery()
            .c
        )
        sums: Any = func.sum(outputs.correct), func.sum(outputs.total)
        summed = select(func.count(), *sums, func.min(outputs.scored), func.max(outputs.scored))
        row: Sequence[Any] = (await self.database.execute(summed)).one()
        count, correct, total, *times = row
        accuracy = None
        if count >= minimum:
            accuracy = Accuracy(percent(100 * correct / total), total, Window(*times))
        self._cache[key] = accuracy
        return accuracy


async def awaited_inputs(connection: AsyncConnection) -> set[str]:
    """Those that the truth of a waiting output will come from."""
    waiting = select(func.unnest(predictions.c.inputs)).where(predictions.c.due.is_not(None))
    return set(await connection.scalars(waiting.distinct()))


async def disregard(connection: AsyncConnection, query: Query, actions: Sequence[float]) -> None:
    """Leave out the outputs whose truth an action has changed (TS 23.288 5C.1)."""
    table = predictions.c
    for time in actions:
        overtaken = table.scope == scope_of(query), table.made <= time, table.stop >= time
        await connection.execute(delete(predictions).where(*overtaken))


async def export_outputs(connection: AsyncConnection, queries: Iterable[Query]) -> Json:
    """The scores, and the outputs that wait for one, by scope: for another AnLF."""
    packed, names = {}, TransferredOutput.__annotations__
    for scope in set(map(scope_of, queries)):
        newest = select(predictions).filter_by(scope=scope).order_by(predictions.c.slot.desc())
        rows = (await connection.execute(newest.limit(MAX_OUTPUTS))).mappings()
        whole = ({**row, **(row["content"] or {})} for row in rows)
        packed[scope] = [{n: row[n] for n in names if row.get(n) is not None} for row in whole]
    return packed


async def import_outputs(
    connection: AsyncConnection, queries: Iterable[Query[Analytic]], packed: Mapping[str, Any]
) -> None:
    """They count for their scope, and for no model of ours."""
    for query in (query for query in queries if query.analytic.scoring_for(query)):
        scope, inputs = scope_of(query), [input.name for input in query.analytic.inputs_for(query)]
        rows, common = [], {"scope": scope, "event": query.analytic.event, "inputs": inputs}
        for output in packed.get(scope, ()):
            row = common | {name: output[name] for name in ("slot", "made", "stop")}
            row |= dict.fromkeys(("due", "content", *_SCORED))
            if output.keys() >= set(_SCORED):
                rows.append(row | {name: output[name] for name in _SCORED})
            elif output.keys() >= set(_WAITING):
                content = parts_of(query) | {name: output[name] for name in ("window", "claims")}
                rows.append(row | {"due": output["due"], "content": content})
        if rows:
            await connection.execute(insert(predictions).on_conflict_do_nothing(), rows)


async def abandon_outputs(connection: AsyncConnection, queries: Iterable[Query]) -> None:
    """Stop waiting for a truth that another NWDAF will see."""
    waiting = predictions.c.scope.in_(set(map(scope_of, queries))), predictions.c.due.is_not(None)
    await connection.execute(delete(predictions).where(*waiting))
