"""The SUPIs of GPSIs, learnt from AMFs' and SMFs' reports that have both, for want of a UDM."""

from collections.abc import Collection, Iterable
from dataclasses import dataclass

from sbi_common.events.event import Event
from sbi_common.protocol.times import to_datetime
from sbi_common.runtime.database import Database

_MAX_LENGTH = 200
# A number can pass to another subscriber, so the latest report counts.
_LEARN = """
    insert into gpsis (gpsi, supi, time, received)
    select gpsi, supi, time, $4
    from unnest($1::text[], $2::text[], $3::timestamptz[]) as new (gpsi, supi, time) order by gpsi
    on conflict (gpsi) do update
    set supi = excluded.supi, time = excluded.time, received = excluded.received
    where gpsis.time <= excluded.time"""
_FIND = "select gpsi, supi from gpsis where gpsi = any($1::text[])"


@dataclass(frozen=True)
class GpsiStore:
    database: Database

    async def learn(self, events: Iterable[Event], received: float) -> None:
        latest: dict[str, tuple[float, str]] = {}
        for event in events:
            if event.kind in ("amf", "smf"):
                gpsi, supi = event.report.get("gpsi"), event.report.get("supi")
                if gpsi and supi and _storable(gpsi) and _storable(supi):
                    latest[gpsi] = max(latest.get(gpsi, (event.time, supi)), (event.time, supi))
        if latest:
            rows = [(gpsi, supi, to_datetime(time)) for gpsi, (time, supi) in latest.items()]
            async with self.database.driver() as driver:
                await driver.execute(_LEARN, *zip(*rows, strict=True), to_datetime(received))

    async def supis(self, gpsis: Collection[str]) -> dict[str, str]:
        """By GPSI, of those that are known."""
        rows = await self.database.fetch(_FIND, list(filter(_storable, gpsis)))
        return {row[0]: row[1] for row in rows}


def _storable(name: str) -> bool:
    return len(name) < _MAX_LENGTH and "\0" not in name
