"""The NF instance IDs of our other services, without the operator having to list them.

Whoever answers at an address in `peers` is ours, and names itself in the `Server` header of an
error (TS 29.500 6.10.8.2). What an NF claims in the NRF is no such proof, so that is not used.
"""

import asyncio
import re
from collections.abc import Collection
from contextlib import suppress

from sqlalchemy import select

from sbi_common.http.client import Client, PeerError
from sbi_common.protocol.problems import Problem
from sbi_common.runtime.database import Database, upsert
from sbi_common.runtime.identity import identity
from sbi_common.settings import PeerSettings

_SERVER = re.compile(r"(?:NWDAF|DCCF|MFAF|ADRF)-([0-9a-fA-F-]{36})")
_SECONDS = 2


async def instance_at(client: Client, api_root: str) -> str:
    reply = await client.request("GET", f"{api_root}/", timeout=_SECONDS)
    if match := _SERVER.fullmatch(reply.headers.get("server", "")):
        return match[1].lower()
    raise PeerError(reply, "does not say which NF instance it is")


class OwnServices:
    """They are remembered, so that what one has stored stays ours while it is down."""

    def __init__(self, client: Client, database: Database, peers: PeerSettings) -> None:
        self._client = client
        self._database = database
        self._roots = {f"peer {role} {root}": root for role, root in peers if root}
        self._known: dict[str, str] = {}
        # A live view.
        self.ids: Collection[str] = self._known.values()

    async def recall(self) -> None:
        stored = select(identity).where(identity.c.name.in_(self._roots))
        self._known.update((row.name, row.value) for row in await self._database.execute(stored))

    async def refresh(self) -> float | None:
        await asyncio.gather(*map(self._ask, self._roots))
        return _SECONDS if len(self._known) < len(self._roots) else None

    async def _ask(self, name: str) -> None:
        with suppress(Problem):
            id = await instance_at(self._client, self._roots[name])
            if self._known.get(name) != id:
                await self._database.execute(upsert(identity, name=name, value=id))
                self._known[name] = id
