"""Outgoing bodies, spliced from the stored bytes of events, which are never parsed for it."""

from collections.abc import AsyncIterator, Callable, Iterable, Sequence

from adrf.storage.pages import Page
from adrf.storage.queries import EventRow
from sbi_common.events.event import write_time
from sbi_common.events.kinds import KINDS, NWDAF
from sbi_common.protocol.codec import Json, canonical, encode
from sbi_common.protocol.extension import VENDOR

_MAX_DESCRIBED = 100


def message(members: Json, rows: Sequence[EventRow], metadata: bool) -> bytes:
    """The members, with `dataNotif` or `anaNotifications`. `metadata` adds our extension."""
    origins = _origins(rows) if metadata else None
    return _opening(rows[0]) + _items(rows, metadata) + _closing(rows[-1], origins, members)


async def record(
    pages: AsyncIterator[Page], finish: Callable[[Json], Json], metadata: bool = False
) -> AsyncIterator[bytes] | None:
    """A NadrfDataStoreRecord, piece by piece; None if there is no page.

    `finish` turns what the events were stored with into the record's other members.
    """
    first = await anext(pages, None)

    async def pieces(page: Page | None) -> AsyncIterator[bytes]:
        assert page
        lead, api = _opening(page.rows[0]), KINDS[page.rows[0].kind].data_sub
        heads: dict[bytes, Json] = {}
        origins: list[Json] = []
        while page:
            yield lead + _items(page.rows, metadata)
            lead, last = b",", page.rows[-1]
            origins += _origins(page.rows) if metadata else []
            for head in page.heads:
                if len(heads) < _MAX_DESCRIBED and _is_for(api, head):
                    heads[canonical(head)] = head
            page = await anext(pages, None)
        yield _closing(last, origins or None, finish(described(heads.values())))

    return pieces(first) if first else None


def described(heads: Iterable[Json]) -> Json:
    """The subscriptions and the `dsc` of several records as those of one."""
    heads, members = list(heads), {}
    for name in ("dataSub", "anaSub"):
        if distinct := {canonical(sub): sub for head in heads for sub in head.get(name, ())}:
            members[name] = list(distinct.values())
    texts = dict.fromkeys(head["dsc"] for head in heads if "dsc" in head)
    tags = [head["dataSetTag"] for head in heads if "dataSetTag" in head]
    one_set = len(tags) == len(heads) and len({tag["dataSetId"] for tag in tags}) == 1
    return (
        members
        | ({"dsc": "; ".join(texts)} if texts else {})
        | ({"dataSetTag": max(tags, key=len)} if one_set else {})
    )


def _is_for(api: str, head: Json) -> bool:
    return api in head or api in head.get("dataSub", [{}])[0]


def _opening(row: EventRow) -> bytes:
    if row.kind == NWDAF.name:
        return b'{"anaNotifications":['
    return b'{"dataNotif":{"%b":[' % KINDS[row.kind].data_notifs.encode()


def _items(rows: Sequence[EventRow], metadata: bool) -> bytes:
    if metadata and rows[0].kind == NWDAF.name:
        return b",".join(r.body[:-1] + _rest({VENDOR: {"events": _origins([r])}}) for r in rows)
    return b",".join([row.body for row in rows])


def _closing(last: EventRow, origins: list[Json] | None, members: Json) -> bytes:
    if last.kind == NWDAF.name:
        return b"]" + _rest(members)
    extension = {VENDOR: {"events": origins}} if origins else {}
    return b"]" + _rest({"timeStamp": write_time(last.received)} | extension) + _rest(members)


def _origins(rows: Sequence[EventRow]) -> list[Json]:
    return [
        {"id": row.cut_id or row.id, "received": write_time(row.received)}
        | ({"source": row.source} if row.source else {})
        for row in rows
    ]


def _rest(members: Json) -> bytes:
    """What continues an open object with the members, and closes it."""
    return b"," + encode(members)[1:] if members else b"}"
