"""Plain HTTP/1.1 reads of the endpoints that NFs have beside their SBI."""

import ssl
from functools import cache
from pathlib import Path

import aiohttp

from dccf.polling.source import PollError
from sbi_common.client import origin

_MOST_BYTES = 64 * 2**20


async def fetch(session: aiohttp.ClientSession, url: str, ca: Path | None = None) -> bytes:
    body = bytearray()
    try:
        async with session.get(url, ssl=_trust(ca) if ca else True, allow_redirects=False) as reply:
            if reply.status != 200:
                raise PollError(f"{origin(url)} answered {reply.status}")
            async for chunk in reply.content.iter_any():
                body += chunk
                if len(body) > _MOST_BYTES:
                    raise PollError(f"{origin(url)} sent over {_MOST_BYTES} bytes")
    except TimeoutError:
        raise PollError(f"{origin(url)} did not answer in time") from None
    except aiohttp.ClientConnectorError as error:
        raise PollError(f"{origin(url)} is unreachable: {error.os_error}") from None
    except aiohttp.ClientError as error:
        # Its text can hold the URL, and so a password.
        raise PollError(f"{origin(url)} gave no whole answer: {type(error).__name__}") from None
    return bytes(body)


@cache
def _trust(ca: Path) -> ssl.SSLContext:
    return ssl.create_default_context(cafile=ca)
