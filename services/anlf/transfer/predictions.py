"""Scores, and predictions that wait for one, on their way from one AnLF to another."""

from collections.abc import Iterable, Mapping
from typing import Annotated, Any, Required

from pydantic import Field
from sqlalchemy import delete, select
from sqlalchemy.dialects.postgresql import insert
from sqlalchemy.ext.asyncio import AsyncConnection
from typing_extensions import TypedDict

from anlf.accuracy.scorer import parts_of
from anlf.accuracy.store import predictions, scope_of
from anlf.settings.sections import MAX_OUTPUTS
from nwdaf_analytics.analytic import Analytic
from nwdaf_analytics.query import Query
from sbi_common.protocol.codec import Json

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


async def pack(connection: AsyncConnection, queries: Iterable[Query]) -> Json:
    """By scope."""
    packed, names = {}, TransferredOutput.__annotations__
    for scope in set(map(scope_of, queries)):
        newest = select(predictions).filter_by(scope=scope).order_by(predictions.c.slot.desc())
        rows = (await connection.execute(newest.limit(MAX_OUTPUTS))).mappings()
        whole = ({**row, **(row["content"] or {})} for row in rows)
        packed[scope] = [{n: row[n] for n in names if row.get(n) is not None} for row in whole]
    return packed


async def unpack(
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


async def abandon(connection: AsyncConnection, queries: Iterable[Query]) -> None:
    """Stop waiting for a truth that another NWDAF will see."""
    waiting = predictions.c.scope.in_(set(map(scope_of, queries))), predictions.c.due.is_not(None)
    await connection.execute(delete(predictions).where(*waiting))
