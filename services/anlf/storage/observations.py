"""Typed observations in Postgres: what events said of UEs, sessions and applications."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass
from functools import cache
from typing import Any

import orjson
from pydantic import TypeAdapter

from nwdaf_analytics.inputs.input import O, Observation, Observed
from sbi_common.protocol.problems import Problem
from sbi_common.protocol.times import Window, to_datetime
from sbi_common.runtime.database import Database

# What one answer may read of one input, so that no request can exhaust the memory.
MAX_OBSERVATIONS = 300_000

_ADD = """
    insert into observations (input, supi, time, id, data, received)
    select input, supi, time, id, data::jsonb, $6
    from unnest($1::text[], $2::text[], $3::timestamptz[], $4::text[], $5::text[])
        as new (input, supi, time, id, data) order by input, supi, time, id
    on conflict do nothing"""
_SOME = "and supi = any($5::text[])"
_BETWEEN = """
    select data::text from observations where input = $1 and time >= $2 and time < $3 {ues}
    order by time, received, id limit $4"""
_LATEST = """
    select distinct on (supi, data->'{per}') data::text from observations
    where input = $1 and (time >= $2 or confirmed >= $2) and time < $3 {ues}
    order by supi, data->'{per}', time desc, received desc limit $4"""


@dataclass(frozen=True)
class ObservationStore:
    database: Database

    async def add(self, new: Sequence[tuple[str, str, Observation]], received: float) -> None:
        """Each with its input's name and an ID, by which a redelivered one is kept once."""
        rows = [(input, o.supi, to_datetime(o.time), id, _stored(o)) for input, id, o in new]
        if rows:
            async with self.database.driver() as driver:
                await driver.execute(_ADD, *zip(*rows, strict=True), to_datetime(received))

    async def between(
        self, input: Observed[O], window: Window, supis: Collection[str] | None
    ) -> list[O]:
        """In order of time."""
        return await self._read(_BETWEEN, input, window, supis)

    async def latest(
        self, input: Observed[O], window: Window, supis: Collection[str] | None, per: str = "supi"
    ) -> list[O]:
        """Each UE's last in the window or confirmed since, for each value of the field `per`."""
        assert per in input.shape.__dataclass_fields__
        return await self._read(_LATEST.replace("{per}", per), input, window, supis)

    async def _read(
        self, statement: str, input: Observed[O], window: Window, supis: Collection[str] | None
    ) -> list[O]:
        arguments = [input.name, *map(to_datetime, window), MAX_OBSERVATIONS + 1]
        arguments += [] if supis is None else [list(supis)]
        statement = statement.format(ues="" if supis is None else _SOME)
        async with self.database.driver() as driver:
            rows = await driver.fetch(statement, *arguments)
        if len(rows) > MAX_OBSERVATIONS:
            detail = f"the answer needs over {MAX_OBSERVATIONS} observations of {input.name}"
            raise Problem(
                400, "INSUFFICIENT_RESOURCES", f"{detail}: ask for fewer UEs or less time"
            )
        text = f"[{','.join(row[0] for row in rows)}]"
        shape: Any = input.shape
        return list(_reader(shape).validate_json(text))


def _stored(observation: Observation) -> str:
    # orjson takes no named tuple, such as a Point, by itself.
    return orjson.dumps(observation, default=list).decode()


@cache
def _reader(shape: Any) -> TypeAdapter[Any]:
    return TypeAdapter(list[shape])
