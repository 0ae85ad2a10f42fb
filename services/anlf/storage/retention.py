"""Keeps the disk bounded. Age counts from receipt, since imported data may be years old."""

from sqlalchemy import text

from sbi_common.protocol.times import to_datetime
from sbi_common.runtime.database import Database

_STATEMENTS = (
    # A value that holds until it changes is still needed, unless its NF has left.
    """with gone as (
        delete from chunks using series
        where received < :before and series.id = chunks.series and not (
            hour = (select max(hour) from chunks as other where other.series = series.id)
            and exists (
                select from nfs
                where nfs.id = series.nf and profile->>'nfStatus' <> 'DEREGISTERED'))
        returning series.id)
    update series set revision = revision + 1 where id in (select id from gone)""",
    """delete from series where id in (
        select id from series where not exists (select from chunks where series = series.id)
        for update skip locked)""",
    """delete from nfs where not exists (select from series where nf = nfs.id)
        and coalesce(profile_time < :before, false)""",
    "delete from observations where received < :before and coalesce(confirmed < :before, true)",
    # A UE at rest is not reported again, and keeps its GPSI while its state is confirmed.
    """delete from gpsis where received < :before
        and supi not in (select supi from observations where confirmed >= :before)""",
    # They name UEs, and are otherwise deleted only while their input is being collected.
    "delete from demands where until < :before",
    "delete from collected_periods where stop < :before",
)


async def forget_before(database: Database, before: float) -> None:
    async with database.exclusive("retention") as locked, database.connect() as connection:
        for statement in _STATEMENTS if locked else ():
            await connection.execute(text(statement), {"before": to_datetime(before)})
