"""The services, as the console reaches them: by their 3GPP APIs and their operations ports."""

import asyncio
import shutil
from collections.abc import Callable
from typing import Any
from urllib.parse import urlencode

import aiohttp
from aiohttp import web

from nwdaf.console.settings import ConsoleSettings
from nwdaf.diagnosis.problems import Disk
from nwdaf.diagnosis.report import diagnose
from nwdaf.diagnosis.snapshot import SECTIONS
from nwdaf.services import SERVICES
from sbi_common.http.client import Client, Reply, Unreachable
from sbi_common.http.tokens import tokens_for
from sbi_common.protocol.codec import Json
from sbi_common.protocol.problems import Problem, Unavailable
from sbi_common.runtime.clock import Clock
from sbi_common.security.own_services import instance_at
from sbi_common.security.preflight import check_security

_POLL = 0.2
_STATUS_TIMEOUT = 10.0


class Backends:
    def __init__(self, settings: ConsoleSettings, clock: Clock) -> None:
        self.settings = settings
        check_security(settings)
        self.client = Client("NWDAF-console", settings.timeout, settings=settings)
        self.client.tokens = tokens_for(self.client, settings, "NWDAF", self._identity, clock)
        # The operations ports speak only HTTP/1.1, and would log each try of HTTP/2 as an error.
        self._session = aiohttp.ClientSession()
        self.clock = clock
        self.names = [name for name in SERVICES if getattr(settings.operations, name)]

    async def close(self) -> None:
        await self.client.close()
        await self._session.close()

    async def _identity(self) -> str:
        """The console is a part of the NWDAF, and registers as no NF of its own."""
        return self.settings.nf_instance_id or await instance_at(self.client, self.api("anlf"))

    def api(self, name: str) -> str:
        return _configured(getattr(self.settings.peers, name), f"peers.{name}")

    async def operate(
        self, name: str, method: str, path: str, timeout: float = _STATUS_TIMEOUT
    ) -> Reply:
        """A successful call to the service's operations port."""
        root = _configured(getattr(self.settings.operations, name), f"console.operations.{name}")
        url, deadline = root + path, aiohttp.ClientTimeout(timeout)
        try:
            async with self._session.request(method, url, timeout=deadline) as response:
                return relayed(Reply(url, response.status, {}, await response.read()))
        except TimeoutError:
            raise Unreachable(url, f"did not answer in {timeout:g} s") from None
        except aiohttp.ClientError as error:
            raise Unreachable(url, f"is unreachable ({type(error).__name__})") from None

    async def trouble(self, name: str) -> str | None:
        """Why the service is not ready; None if it is."""
        try:
            await self.operate(name, "GET", "/readyz")
        except Problem as problem:
            return problem.detail
        return None

    async def services(self, *sections: str) -> Json:
        """Each service's readiness and status: these sections, or all."""
        described = await asyncio.gather(*(self.describe(name, *sections) for name in self.names))
        return dict(zip(self.names, described, strict=True))

    async def diagnosis(self) -> Json:
        return diagnose(await self.services(*SECTIONS), self.disk())

    def disk(self) -> Disk | None:
        if not (directory := self.settings.data_dir):
            return None
        try:
            usage = shutil.disk_usage(directory)
        except OSError:  # Postgres will have told of a directory that has gone.
            return None
        return Disk(str(directory), usage.total, usage.free)

    async def describe(self, name: str, *sections: str) -> Json:
        about = {"url": getattr(self.settings.peers, name)}
        try:
            if not (trouble := await self.trouble(name)):
                return {"ready": True, "status": await self._status(name, *sections)} | about
        except Problem as problem:
            trouble = problem.detail
        return {"ready": False, "error": trouble} | about

    async def network(self) -> Json:
        """Our examples, and the AnLF's tracking areas and slices unless it is another vendor's."""
        examples = {"examples": self.settings.examples.model_dump()}
        if "anlf" not in self.names:
            return examples
        return examples | dict((await self._status("anlf", "network")).get("network", {}))

    async def wait_for(
        self, name: str, section: str, holds: Callable[[Any], bool], timeout: float, failure: str
    ) -> None:
        """Until a section of the service's status passes, sitting out a restart of the service."""
        deadline = self.clock.now() + timeout
        while self.clock.now() < deadline:
            try:
                if holds((await self._status(name, section)).get(section)):
                    return
            except Unavailable:
                pass
            await self.clock.sleep(_POLL)
        raise Problem(504, "TIMED_OUT_REQUEST", failure)

    async def _status(self, name: str, *sections: str) -> Json:
        path = f"/status?{urlencode({'section': sections}, doseq=True)}" if sections else "/status"
        status: Json = (await self.operate(name, "GET", path)).json()
        return status


BACKENDS = web.AppKey("backends", Backends)


def relayed(reply: Reply) -> Reply:
    """A success; a service's own problem is raised as it is, for the user to see."""
    problem = {} if reply.ok else reply.problem
    if reply.status < 400 or "status" not in problem:
        return reply.checked()
    details = {name: problem[name] for name in ("invalidParams",) if name in problem}
    detail = str(problem.get("detail") or problem.get("title") or reply.status)
    raise Problem(reply.status, problem.get("cause"), detail, **details)


def _configured(url: str | None, setting: str) -> str:
    if not url:
        raise Problem(501, None, f"the console needs the setting {setting} for this")
    return url
