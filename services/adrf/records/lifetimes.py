"""How long records live, the alert before one goes, and its going (TS 23.288 5B.1, 6.2B.2)."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from adrf.settings import AdrfSettings
from adrf.storage.event_store import EventStore, Record
from adrf.storage.selection import data_set_of
from sbi_common.http.client import Client
from sbi_common.protocol.codec import Json
from sbi_common.protocol.problems import invalid, missing
from sbi_common.runtime.clock import Clock
from sbi_common.runtime.database import Database
from sbi_common.runtime.tasks import Tasks
from sbi_common.wire.nadrf_datamanagement import NadrfAlertNotificationResponse

NOTIFY = "Nadrf_DataManagement_RetrievalNotify"
_AT_ONCE = 200
# An alert that is late, as after an outage, still gives its whole notice.
_CLAIM_ALERTS = """
    update records set alert_at = $2, alert_tried = true,
        expires = case when alert_tried then expires else $1 + expires - alert_at end
    where id in (select id from records where alert_at <= $1 limit $3 for update skip locked)
    returning id, head -> 'storeHandl' as handling
"""
_ALERTED = """
    update records set alert_at = null, expires = greatest(expires, $2)
    where id = $1 and expires > 0
"""
_EXPIRED = """
    select id from records where expires <= $1 and (alert_at is null or alert_tried)
    order by expires limit $2
"""


@dataclass
class Lifetimes:
    store: EventStore
    database: Database
    client: Client
    tasks: Tasks
    clock: Clock
    settings: AdrfSettings

    async def grant(self, message: Mapping[str, Any]) -> Json:
        """The `storeHandl` that the operator's policy makes of the one in a request."""
        asked = message.get("storeHandl", {})
        if asked.get("lifetime", 1) <= 0:
            raise invalid("/storeHandl/lifetime", "should be above 0")
        if "delNotifUri" in asked:
            await self.client.check_callback(asked["delNotifUri"], "/storeHandl/delNotifUri")
            if "delNotifCorrId" not in asked:
                raise missing("/storeHandl/delNotifCorrId", "is required with delNotifUri")
        lifetime = self.settings.retention
        if "lifetime" in asked:
            lifetime = min(asked["lifetime"], self.settings.max_lifetime)
        return dict(asked, lifetime=max(int(lifetime), 1))

    def record(self, id: str, owner: str | None, head: Json, since: float) -> Record:
        """A record whose granted lifetime runs from `since`."""
        handling = head["storeHandl"]
        expires = since + handling["lifetime"]
        notice = min(self.settings.deletion_notice, handling["lifetime"] / 2)
        alert_at = expires - notice if "delNotifUri" in handling else None
        return Record(id, owner, data_set_of(head), head, expires, alert_at)

    async def send_alerts(self) -> None:
        now = self.clock.now()
        again = now + self.settings.timeout + 5
        async with self.database.driver() as connection:
            due = await connection.fetch(_CLAIM_ALERTS, now, again, _AT_ONCE)
        for id, handling in due:
            self.tasks.spawn("deletion alert", self._alert(id, handling))

    async def _alert(self, id: str, handling: Json) -> None:
        """If it fails, it is sent again until the record goes."""
        body = {"alertStorTransId": id, "delNotifCorrId": handling["delNotifCorrId"]}
        reply = await self.client.notify(handling["delNotifUri"], body, NOTIFY)
        until = 0.0
        if reply.checked().body and reply.json(NadrfAlertNotificationResponse)["retrievalInd"]:
            until = self.clock.now() + 2 * self.settings.deletion_notice
        async with self.database.driver() as connection:
            await connection.execute(_ALERTED, id, until)

    async def remove_expired(self) -> float | None:
        async with self.database.driver() as connection:
            expired = await connection.fetch(_EXPIRED, self.clock.now(), _AT_ONCE)
        await self.store.remove_records([row["id"] for row in expired])
        return 0 if len(expired) == _AT_ONCE else None
