"""Which event types and measurements have been stored, over what times, and how lately.

It answers "is there anything, and anything new?" without a search through the events. Deletions
do not narrow it, so its times are bounds, and the events have the last word.
"""

from collections.abc import Sequence

from adrf.storage.queries import Connection
from adrf.storage.selection import EventSelection
from sbi_common.events.event import Event
from sbi_common.events.interest import Interest
from sbi_common.events.kinds import OAM
from sbi_common.protocol.extension import VENDOR
from sbi_common.protocol.times import Window

# Names are a sender's own, and an index entry has a limited size.
_MAX_NAME = 200
_NOTE = """
    insert into catalogue
    select *, $3, $4, (select seq from journal) from unnest($1::text[], $2::text[])
    on conflict (kind, name) do update set
        oldest = least(catalogue.oldest, $3), newest = greatest(catalogue.newest, $4),
        seq = excluded.seq
"""
_LOOK_UP = """
    select min(oldest), max(newest), max(seq)
    from unnest($1::text[], $2::text[]) asked (kind, name)
    join catalogue c on c.kind = asked.kind and coalesce(c.name = asked.name, true)
"""


async def note(connection: Connection, events: Sequence[Event]) -> None:
    types = {(e.kind, e.type) for e in events if e.kind != OAM}
    measured = {name for e in events if e.kind == OAM for name in e.body[VENDOR]["values"]}
    entries = {(kind, name[:_MAX_NAME]) for kind, name in types | {(OAM, n) for n in measured}}
    times = [event.time for event in events]
    await connection.execute(_NOTE, *zip(*entries, strict=True), min(times), max(times))


async def look_up(connection: Connection, interest: Interest) -> tuple[Window, int] | None:
    """A window that holds whatever may match, and a number that rises when more is stored."""
    kinds = [event.kind for event in interest.wants]
    names = [event.type and event.type[:_MAX_NAME] for event in interest.wants]
    ((oldest, newest, seq),) = await connection.fetch(_LOOK_UP, kinds, names)
    return None if seq is None else (Window(oldest, newest + 1), seq)


async def narrowed(connection: Connection, selection: EventSelection) -> EventSelection:
    """Without the times that have none of its types, which no index would skip.

    It holds for the rows that are visible by now, so read the journal's number first.
    """
    if selection.interest is None:
        return selection
    known, start = await look_up(connection, selection.interest), selection.window.start
    return selection.within(known[0] if known else Window(start, start))
