"""Pages of stored events: what of them a consumer sees, and in which notifications. No I/O."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, NamedTuple

from adrf.storage.queries import EventRow
from adrf.storage.selection import EventSelection, stored_under
from sbi_common.events.interest import Interest
from sbi_common.events.kinds import KINDS, NRF
from sbi_common.protocol.codec import Json, encode


class Cursor(NamedTuple):
    seq: int
    # The kind, time and ID that the past has been read up to; None once all of it has.
    past: Sequence[Any] | None = None


@dataclass
class BatchHeader:
    """What a batch was stored with."""

    members: Json

    @cached_property
    def interest(self) -> Interest:
        return stored_under(self.members)


@dataclass
class Page:
    """Events of one API, which may be none, and where to go on from."""

    cursor: Cursor
    rows: list[EventRow] = field(default_factory=list)
    heads: list[Json] = field(default_factory=list)


def selected(
    selection: EventSelection, rows: Iterable[EventRow], heads: dict[int, BatchHeader], whole: bool
) -> Iterator[EventRow]:
    def under(batch: int) -> Interest | None:
        return heads[batch].interest if selection.has_filters and batch in heads else None

    for row in rows:
        event = row.event()
        shown = selection.select(event, under(row.batch))
        if shown is None or any(selection.select(event, under(b)) for b in row.earlier or ()):
            continue
        if whole or shown is event:
            yield row
        else:
            yield row._replace(cut_id=shown.id, body=encode(shown.body))


def notifications(page: Page, before: Cursor, limit: int, timed: bool) -> Iterator[Page]:
    """The page in parts that each fit one notification, each with the cursor behind it.

    Unless each event is `timed` by our extension, NRF reports of different times go apart: they
    have no time but that of the notification.
    """
    rows, start = page.rows, 0
    for index in range(1, len(rows)):
        last, row = rows[index - 1], rows[index]
        apart = last.kind != row.kind and KINDS[last.kind] is not KINDS[row.kind]
        apart |= not timed and NRF.name in (last.kind, row.kind) and last.received != row.received
        if apart or index - start >= limit:
            if before.past:
                cursor = Cursor(before.seq, (last.kind, last.time, last.id))
            else:
                cursor = Cursor(last.seq)
            yield Page(cursor, rows[start:index], page.heads)
            start = index
    yield Page(page.cursor, rows[start:], page.heads)
