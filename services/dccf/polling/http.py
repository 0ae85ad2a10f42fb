"""Plain HTTP/1.1 reads of the endpoints that NFs have beside their SBI."""

import ssl
from contextlib import suppress
from email.utils import parsedate_to_datetime
from functools import cache
from pathlib import Path
from typing import NamedTuple

import aiohttp

from dccf.polling.source import PollError
from sbi_common.http.client import origin
from sbi_common.http.peer_clocks import PeerClocks

_MAX_BYTES = 64 * 2**20


class StatusError(PollError):
    def __init__(self, url: str, status: int) -> None:
        super().__init__(f"{origin(url)} answered {status}")
        self.status = status


class HttpAnswer(NamedTuple):
    body: bytes
    # By the server's clock, in whole seconds.
    date: float | None


def open_session(agent: str, timeout: float, clocks: PeerClocks) -> aiohttp.ClientSession:
    return aiohttp.ClientSession(
        timeout=aiohttp.ClientTimeout(total=timeout),
        connector=aiohttp.TCPConnector(limit=0, force_close=True),
        headers={"user-agent": agent, "accept": "text/plain, */*;q=0.5"},
        trace_configs=[clocks.tracing()],
    )


async def get(session: aiohttp.ClientSession, url: str, ca: Path | None) -> HttpAnswer:
    body, date = bytearray(), None
    try:
        async with session.get(url, ssl=_trust(ca) if ca else True, allow_redirects=False) as reply:
            if reply.status != 200:
                raise StatusError(url, reply.status)
            with suppress(ValueError, OverflowError):
                date = parsedate_to_datetime(reply.headers.get("date", "")).timestamp()
            async for chunk in reply.content.iter_any():
                body += chunk
                if len(body) > _MAX_BYTES:
                    raise PollError(f"{origin(url)} sent over {_MAX_BYTES} bytes")
    except TimeoutError:
        raise PollError(f"{origin(url)} did not answer in time") from None
    except aiohttp.ClientConnectorError as error:
        raise PollError(f"{origin(url)} is unreachable: {error.os_error}") from None
    except aiohttp.ClientError as error:
        # Its text can hold the URL, and so a password.
        raise PollError(f"{origin(url)} gave no whole answer: {type(error).__name__}") from None
    return HttpAnswer(bytes(body), date)


@cache
def _trust(ca: Path) -> ssl.SSLContext:
    return ssl.create_default_context(cafile=ca)
