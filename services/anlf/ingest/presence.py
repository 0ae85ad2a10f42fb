"""Which UEs and sessions are still there, when sources tell only of changes."""

from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass, replace

from anlf.storage.observations import ObservationStore
from nwdaf_analytics.data.view import LONGEST_STATE
from nwdaf_analytics.inputs.input import Input, Observation
from nwdaf_analytics.inputs.sessions import ADDRESS_CHANGES, REDUNDANCIES, TRAITS, WLAN_CHANGES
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
_OF_AMFS = "coalesce(latest.data->>'amf', '') = any($5::text[])"
_OF_SMFS = "coalesce(latest.data->>'smf', '') = any($5::text[])"
_OF_UES = "latest.supi = any($5::text[])"
_LOCATED = f"{_OF_AMFS} and latest.data->>'place' > ''"
_REGISTERED = f"{_OF_AMFS} and latest.data->>'registered' = 'true'"
_ESTABLISHED = f"{_OF_SMFS} and latest.data->>'established' = 'true'"
# What else is known of a session holds for as long as the session does.
_WITH_SESSIONS: dict[Input, str] = {
    TRAITS: "key",
    ADDRESS_CHANGES: "address",
    REDUNDANCIES: "dnn",
    WLAN_CHANGES: "session",
}


@dataclass(frozen=True)
class Presence:
    database: Database
    observations: ObservationStore
    retention: float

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
        await self.observations.add(rows, report.time)

    async def confirm(self, reports: dict[str, SourceReport], now: float) -> None:
        """What a source that we still hear has not changed still holds, however old it is.

        `reports` are those of the live data subscriptions, by key.
        """
        stale = now - min(_CONFIRM_AFTER, self.retention / 4)

        async def confirm(
            input: Input, per: str, holds: str, names: Iterable[str], before: float = stale
        ) -> list[str]:
            """Gives the UEs whose observations were confirmed."""
            times = map(to_datetime, (now, now - LONGEST_STATE, before))
            statement = _CONFIRM.format(per=per, holds=holds)
            async with self.database.driver() as driver:
                rows = await driver.fetch(statement, input.name, *times, list(names))
            return [row[0] for row in rows]

        if _UES in reports:
            await confirm(LOCATIONS, "supi", _LOCATED, reports[_UES].tags)
            await confirm(REGISTRATIONS, "supi", _REGISTERED, reports[_UES].tags)
        if _SESSIONS in reports:
            supis = await confirm(SESSION_CHANGES, "session", _ESTABLISHED, reports[_SESSIONS].tags)
            for input, per in _WITH_SESSIONS.items() if supis else ():
                await confirm(input, per, _OF_UES, supis, before=now)

    async def _absent_ues(
        self, before: Window, amfs: Collection[str], state: Sequence[Event]
    ) -> list[tuple[str, Observation]]:
        present, now = {event.supi for event in state}, before.stop
        ended: list[tuple[str, Observation]] = []
        for last in await self.observations.latest(REGISTRATIONS, before, None):
            if last.registered and (last.amf or "") in amfs and last.supi not in present:
                gone = Registration(time=now, supi=last.supi, registered=False, amf=last.amf)
                ended.append((REGISTRATIONS.name, gone))
        for seen in await self.observations.latest(LOCATIONS, before, None):
            if seen.place and (seen.amf or "") in amfs and seen.supi not in present:
                nowhere = Location(time=now, supi=seen.supi, place=None, amf=seen.amf)
                ended.append((LOCATIONS.name, nowhere))
        return ended

    async def _absent_sessions(
        self, before: Window, smfs: Collection[str], state: Sequence[Event]
    ) -> list[tuple[str, Observation]]:
        present = {(event.supi, event.report.get("pduSeId")) for event in state}
        return [
            (SESSION_CHANGES.name, replace(last, time=before.stop, established=False))
            for last in await self.observations.latest(SESSION_CHANGES, before, None, "session")
            if last.established and (last.smf or "") in smfs
            if (last.supi, last.session) not in present
        ]
