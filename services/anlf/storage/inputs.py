"""What is in storage of the data that analytics require, whether collected or imported."""

from dataclasses import dataclass

from nwdaf_analytics.inputs.requirements import Data, Measured
from sbi_common.runtime.database import Database

_SERIES = """
    select distinct nf from (
        select nf from series
        where name = any($1::text[]) and (cardinality($2::text[]) = 0 or labels ?| $2)
            and (cardinality($4::text[]) = 0 or exists (
                select from series as cells
                where cells.nf = series.nf and cells.name = any($4) and cells.labels ? 'cell'))
        limit $3
    ) as sources order by nf"""
_OBSERVATIONS = "select '' from observations where input = $1 limit 1"


@dataclass(frozen=True)
class StoredInputs:
    database: Database

    async def sources_of(self, data: Data, max_series: int) -> list[str]:
        """The IDs of NFs that it is stored of. Observations name none, and give one empty ID."""
        if isinstance(data, Measured):
            rows = await self.database.fetch(
                _SERIES, data.names, data.labels, max_series, data.beside
            )
        else:
            rows = await self.database.fetch(_OBSERVATIONS, data.name)
        return [row[0] for row in rows]
