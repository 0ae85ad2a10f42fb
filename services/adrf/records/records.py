"""Data store records: storing, getting and deleting them (TS 29.575 4.2.2.2, 4.2.2.5, 4.2.2.9)."""

from collections.abc import AsyncIterator, Mapping
from dataclasses import dataclass
from typing import Any
from uuid import uuid4

import asyncpg

from adrf.records.lifetimes import Lifetimes
from adrf.storage import bodies
from adrf.storage.event_store import EventStore
from adrf.storage.queries import EventRow
from adrf.storage.reading import EventReader
from adrf.storage.selection import Access, AccessScope, EventSelection, stored_under
from sbi_common.events.event import Event, oam_event, unpack
from sbi_common.events.kinds import KINDS, OAM, kind_of_notification
from sbi_common.protocol.codec import Json, only
from sbi_common.protocol.extension import VENDOR
from sbi_common.protocol.problems import invalid, not_found, refuse
from sbi_common.runtime.clock import Clock


@dataclass
class DataStoreRecords:
    store: EventStore
    reader: EventReader
    lifetimes: Lifetimes
    access: Access
    clock: Clock

    async def add(self, message: Mapping[str, Any], caller: str | None) -> tuple[str, Json]:
        """The storage transaction ID, and the handling that was granted."""
        _check(message)
        now = self.clock.now()
        head = only(message, "dataSub", "anaSub", "dataSetTag", "dsc")
        head["storeHandl"] = await self.lifetimes.grant(message)
        record = self.lifetimes.record(uuid4().hex, caller, head, now)
        if not (events := unpack(message, now)):
            name = "/dataNotif" if "dataNotif" in message else "/anaNotifications"
            raise invalid(name, "holds no report", "MANDATORY_IE_INCORRECT")
        await self.store.add(record, events)
        return record.id, head["storeHandl"]

    async def get(self, id: str, caller: str | None) -> AsyncIterator[bytes] | None:
        record = await self._find(id, self.access.to_read(caller))
        if record is None:
            return None
        batch = record["batch"]
        pages = self.reader.all_later(EventSelection(batch=batch), batch - 1, record["last_seq"])
        return await bodies.record(pages, lambda _: dict(record["head"]))

    async def get_data_set(self, name: str, caller: str | None) -> AsyncIterator[bytes] | None:
        selection = EventSelection(data_set=name, scope=self.access.to_read(caller))
        cursor = await self.reader.begin(selection)
        if len({KINDS[kind] for kind in await self.reader.kinds(selection, cursor.seq)}) > 1:
            reason = "has events of several APIs, which no one record can hold: subscribe to it"
            raise invalid("query data-set-id", reason, "OPTIONAL_QUERY_PARAM_INCORRECT")
        return await bodies.record(self.reader.all_past(selection, cursor), lambda head: head)

    async def delete(self, id: str, caller: str | None) -> None:
        if await self._find(id, self.access.to_delete(caller)) is None:
            raise not_found("record")
        await self.store.remove_records([id])

    async def delete_matching(self, spec: Mapping[str, Any], caller: str | None) -> None:
        names = {"dataSpec": "dataSub", "anaSpec": "anaSub"}
        query = {names.get(name, name): spec[name] for name in only(spec, *names)}
        query |= only(spec, "dataSetId", "timePeriod")
        selection = EventSelection.of(query, self.access.to_delete(caller))
        cursor = await self.reader.begin(selection)
        async for page in self.reader.all_past(selection, cursor, copies=True):
            rests = [(row, rest) for row in page.rows if (rest := _remainder(selection, row))]
            await self.store.remove_rows(page.rows, rests)

    async def _find(self, id: str, scope: AccessScope | None) -> asyncpg.Record | None:
        """Another's record is not found."""
        record = await self.store.record(id)
        if record and (scope is None or scope.holds(record["owner"], record["data_set"])):
            return record
        return None


def _check(message: Mapping[str, Any]) -> None:
    if "dataSub" in message and "dataNotif" in message:
        refuse(message, ("anaSub", "anaNotifications"), "", "has no place beside data")
        name = kind_of_notification(message["dataNotif"]).data_sub
        for index, subscription in enumerate(message["dataSub"]):
            if name not in subscription:
                reason = f"should be a {name}, to go with the notifications"
                raise invalid(f"/dataSub/{index}", reason, "MANDATORY_IE_INCORRECT")
    else:
        refuse(message, ("dataSub", "dataNotif"), "", "has no place beside analytics")
    stored_under(message)  # A subscription that makes no sense is refused now, not when read.


def _remainder(selection: EventSelection, row: EventRow) -> Event | None:
    """The measurements of a report that the selection does not name."""
    if row.kind != OAM or selection.plain:
        return None
    event = row.event()
    members, named = event.body[VENDOR], (selection.select(event, None) or event).body[VENDOR]
    values = {name: v for name, v in members["values"].items() if name not in named["values"]}
    rest = event.body | {VENDOR: members | {"values": values}}
    return oam_event(rest, event.received) if values else None
