"""free5GC's SMF has no event exposure and no list of sessions, but its AMF lists them.

The SMF is asked about each new session once, for the UE's address. It is asked again only after it
has restarted, since the AMF goes on listing the sessions that the SMF has lost.
"""

import asyncio
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass, field
from ipaddress import ip_address
from urllib.parse import quote

from dccf.polling.free5gc.ue_list import SERVICE, ListedSession, ListedUe, registered_ues
from dccf.polling.snapshots import compare, from_smfs
from dccf.polling.source import PolledSource, PollResult, PollState, UnsupportedError
from sbi_common.clients.sources import FREE5GC_SESSIONS
from sbi_common.http.client import Client
from sbi_common.protocol.codec import Json
from sbi_common.protocol.problems import Problem

SMF_SERVICE = FREE5GC_SESSIONS.api.name

_AT_ONCE = 16


@dataclass
class Free5gcSessions(PolledSource):
    kind = "smf"
    event_types = ("PDU_SES_EST", "PDU_SES_REL")
    # Of the AMF's list, if it offers one.
    root: str | None
    # By instance ID, the API root of each SMF.
    smfs: Mapping[str, str]
    client: Client
    # By the key of its fact, what an SMF said of each session: `smf`, `address` and `lost`.
    _answers: dict[str, Json] = field(default_factory=dict, init=False, compare=False)
    # By instance ID, why an SMF gave no answer in this poll.
    _failures: dict[str, str] = field(default_factory=dict, init=False, compare=False)

    async def poll(self, last: PollState | None, now: float) -> PollResult:
        before = last.state if last else {}
        self._answers, self._failures = dict(before.get("answers", {})), {}
        events, state, lacking = compare(self, await self._facts(), last, now)
        # The AMF is not the source of an SMF's events.
        state |= {"source": None, "answers": self._answers}
        state["failure"] = next(iter(self._failures.values()), before.get("failure"))
        ended = [event for event in events if event.type == "PDU_SES_REL"]
        begun = [event for event in events if event.type != "PDU_SES_REL"]
        events = from_smfs(ended, before) + from_smfs(begun, state)
        return PollResult(events, state, lacking or self._lacking(state))

    async def _facts(self) -> dict[str, Json]:
        if not self.root:
            raise UnsupportedError(
                f"sessions are read from {SERVICE}, which this AMF does not offer"
            )
        sessions = {
            _key(ue, session): (ue.supi, session)
            for ue in await registered_ues(self.client, self.root)
            for session in ue.sessions
        }
        self._answers = {key: self._answers[key] for key in sessions if key in self._answers}
        unasked = iter([key for key in sessions if self._needs_asking(key)])

        async def ask() -> None:
            for key in unasked:
                await self._ask(key, sessions[key][1])

        await asyncio.gather(*(ask() for _ in range(_AT_ONCE)))
        return {
            key: _establishment(supi, session, self._answers[key].get("address"))
            for key, (supi, session) in sessions.items()
            if not self._answers[key].get("lost")
        }

    def _needs_asking(self, key: str) -> bool:
        if (answer := self._answers.get(key)) is None:
            return True
        return "smf" in answer and answer["smf"] not in self.smfs and not answer.get("lost")

    async def _ask(self, key: str, session: ListedSession) -> None:
        answer = self._answers.setdefault(key, {})
        for id, root in self.smfs.items():
            if id in self._failures:
                continue
            url = f"{FREE5GC_SESSIONS.url(root)}/{quote(session.ref, safe=':')}"
            try:
                reply = await self.client.get(url)
                if reply.status != 404:
                    self._answers[key] = {"address": reply.json()["PDUAddress"]} | answer
                    self._answers[key]["smf"] = id
                    return
            except Problem as problem:
                self._failures[id] = problem.detail
            except (KeyError, TypeError):
                self._failures[id] = "the SMF's answer has an unknown form"
        if "smf" in answer and self.smfs and not self._failures:
            self._answers[key] = answer | {"lost": True}

    def _lacking(self, state: Json) -> str | None:
        if not (count := sum("smf" not in answer for answer in self._answers.values())):
            return None
        reason = "no SMF knew them" if self.smfs else f"no SMF is known that offers {SMF_SERVICE}"
        return f"{count} of the sessions have no UE address: {state['failure'] or reason}"


def without_lost(ues: list[ListedUe], last: PollState | None) -> list[ListedUe]:
    """Without the sessions that a `Free5gcSessions` with this state knows to have ended."""
    answers = last.state["answers"] if last else {}
    lost = {key for key, answer in answers.items() if answer.get("lost")}
    return [ue._replace(sessions=[s for s in ue.sessions if _key(ue, s) not in lost]) for ue in ues]


def _key(ue: ListedUe, session: ListedSession) -> str:
    return f"{ue.supi} {session.id} {session.ref}"


def _establishment(supi: str, session: ListedSession, address: str | None) -> Json:
    report: Json = {"event": "PDU_SES_EST", "supi": supi, "pduSeId": session.id}
    report |= {"dnn": session.dnn, "snssai": session.snssai}
    # Go prints a missing address as "<nil>".
    with suppress(ValueError):
        parsed = ip_address(str(address))
        report |= {"ipv4Addr": str(parsed)} if parsed.version == 4 else {"ipv6Addrs": [str(parsed)]}
    return report
