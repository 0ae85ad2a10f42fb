"""Which UEs and sessions are still there, when sources tell only of changes."""

from collections.abc import Collection, Sequence
from dataclasses import replace

from anlf.storage.observations import ObservationStore
from nwdaf_analytics.data.view import LONGEST_STATE
from nwdaf_analytics.inputs.addresses import ADDRESS_CHANGES
from nwdaf_analytics.inputs.input import Input, Observation
from nwdaf_analytics.inputs.sessions import REDUNDANCIES, TRAITS, WLAN_CHANGES
from nwdaf_analytics.inputs.ue import (
    LOCATIONS,
    REGISTRATION_STATE,
    REGISTRATIONS,
    SESSION_CHANGES,
    SESSIONS_OPENED,
    Location,
    Registration,
)
from sbi_common.events.event import Event
from sbi_common.events.interest import Interest
from sbi_common.events.states import SourceReport
from sbi_common.protocol.codec import Json
from sbi_common.protocol.times import Window, to_datetime
from sbi_common.runtime.database import Database

_UES, _SESSIONS = (Interest.of_data(s).key for s in (REGISTRATION_STATE, SESSIONS_OPENED))
# Well within `LONGEST_STATE`, and shorter where the retention is.
_CONFIRM_AFTER = 86400
_CONFIRM = """
    with latest as (
        select distinct on (supi, data->'{per}') supi, time, id, data, confirmed from observations
        where input = $1 order by supi, data->'{per}', time desc, received desc)
    update observations set confirmed = $2 from latest
    where input = $1 and (observations.supi, observations.time, observations.id)
            = (latest.supi, latest.time, latest.id)
        and coalesce(latest.confirmed, latest.time) between $3 and $4 and {holds}
    returning observations.supi"""
_OF_SOURCES = "coalesce(latest.data->>'{source}', '') = any($5::text[])"
_OF_UES = "latest.supi = any($5::text[])"
_AMF, _SMF = _OF_SOURCES.format(source="amf"), _OF_SOURCES.format(source="smf")
# What else is known of a session holds for as long as the session does.
_WITH_SESSIONS: dict[Input, str] = {
    TRAITS: "key",
    ADDRESS_CHANGES: "address",
    REDUNDANCIES: "dnn",
    WLAN_CHANGES: "session",
}


class Presence:
    def __init__(self, database: Database, retention: float) -> None:
        self._database = database
        self._observations = ObservationStore(database)
        self._confirm_after = min(_CONFIRM_AFTER, retention / 4)

    async def end_absent(
        self, data_sub: Json, report: SourceReport, state: Sequence[Event]
    ) -> None:
        """End what a source had before, and leaves out of its whole present state."""
        key = Interest.of_data(data_sub).key
        if not report.complete or key not in (_UES, _SESSIONS):
            return
        before = Window(report.time - LONGEST_STATE, report.time)
        find = self._absent_ues if key == _UES else self._absent_sessions
        ended = await find(before, report.complete, state)
        rows = [(input, f"absent/{n}", ending) for n, (input, ending) in enumerate(ended)]
        await self._observations.add(rows, report.time)

    async def confirm(self, reports: dict[str, SourceReport], now: float) -> None:
        """What a source that we still hear has not changed still holds, however old it is.

        `reports` are those of the live data subscriptions, by key.
        """
        if _UES in reports:
            amfs = list(reports[_UES].tags)
            await self._confirm(
                LOCATIONS.name, "supi", f"{_AMF} and latest.data->>'place' > ''", amfs, now
            )
            registered = f"{_AMF} and latest.data->>'registered' = 'true'"
            await self._confirm(REGISTRATIONS.name, "supi", registered, amfs, now)
        if _SESSIONS in reports:
            smfs = list(reports[_SESSIONS].tags)
            established = f"{_SMF} and latest.data->>'established' = 'true'"
            supis = await self._confirm(SESSION_CHANGES.name, "session", established, smfs, now)
            for input, per in _WITH_SESSIONS.items() if supis else ():
                await self._confirm(input.name, per, _OF_UES, supis, now, after=0)

    async def _confirm(
        self,
        input: str,
        per: str,
        holds: str,
        names: list[str],
        now: float,
        after: float | None = None,
    ) -> list[str]:
        """Gives the UEs whose observations were confirmed."""
        times = now, now - LONGEST_STATE, now - (self._confirm_after if after is None else after)
        statement = _CONFIRM.format(per=per, holds=holds)
        async with self._database.driver() as driver:
            rows = await driver.fetch(statement, input, *map(to_datetime, times), names)
        return [row[0] for row in rows]

    async def _absent_ues(
        self, before: Window, amfs: Collection[str], state: Sequence[Event]
    ) -> list[tuple[str, Observation]]:
        present, now = {event.supi for event in state}, before.stop
        ended: list[tuple[str, Observation]] = []
        for last in await self._observations.latest(REGISTRATIONS, before, None):
            if last.registered and (last.amf or "") in amfs and last.supi not in present:
                gone = Registration(time=now, supi=last.supi, registered=False, amf=last.amf)
                ended.append((REGISTRATIONS.name, gone))
        for seen in await self._observations.latest(LOCATIONS, before, None):
            if seen.place and (seen.amf or "") in amfs and seen.supi not in present:
                ended.append(
                    (LOCATIONS.name, Location(time=now, supi=seen.supi, place=None, amf=seen.amf))
                )
        return ended

    async def _absent_sessions(
        self, before: Window, smfs: Collection[str], state: Sequence[Event]
    ) -> list[tuple[str, Observation]]:
        present = {(event.supi, event.report.get("pduSeId")) for event in state}
        return [
            (SESSION_CHANGES.name, replace(last, time=before.stop, established=False))
            for last in await self._observations.latest(SESSION_CHANGES, before, None, "session")
            if last.established and (last.smf or "") in smfs
            if (last.supi, last.session) not in present
        ]
