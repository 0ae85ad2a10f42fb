"""A running stack, as the commands reach it: through the console's JSON API.

The standard library's client is enough for that, and takes no time to import.
"""

import http.client
import re
import urllib.error
import urllib.request
from collections import deque
from collections.abc import Callable, Generator, Iterable, Iterator, Mapping
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import contextmanager
from itertools import islice
from typing import TYPE_CHECKING, Any
from urllib.parse import quote, urlencode, urlsplit

import orjson

from nwdaf.errors import BadInput, Failure, NoData, StackUnreachable

if TYPE_CHECKING:
    from sbi_common.events.measurement import Measurement

DEFAULT_URL = "http://127.0.0.1:8800"

_BATCH = 1000
_IN_FLIGHT = 3
# The console gives up on a service sooner, and says which.
_TIMEOUT = 120.0
_LONG_WORK = 3600.0


class ConsoleClient:
    def __init__(self, url: str, token: str | None = None) -> None:
        self.url = url.rstrip("/")
        try:
            parts = urlsplit(self.url)
            valid = parts.scheme in ("http", "https") and parts.hostname and parts.port != 0
        except ValueError:
            valid = False
        if not valid:
            raise BadInput(f"--url {url}: should look like http://127.0.0.1:8800")
        if token and not re.fullmatch("[!-~]+", token):
            raise BadInput("--token should be printable ASCII, without spaces.")
        self._token = token
        local = parts.hostname in ("127.0.0.1", "localhost", "::1")
        self._opener = urllib.request.build_opener(
            urllib.request.ProxyHandler({} if local else None)
        )

    def status(self) -> dict[str, Any]:
        return self._call("/api/status")

    def diagnosis(self) -> dict[str, Any]:
        return self._call("/api/diagnosis")

    def network(self) -> dict[str, Any]:
        return self._call("/api/network")

    def answer(self, query: Mapping[str, str]) -> dict[str, Any]:
        """Empty if nothing matches."""
        return self._call(f"/api/analytics?{urlencode(query)}")

    def analytics(self, query: Mapping[str, str]) -> dict[str, Any]:
        if answer := self.answer(query):
            return answer
        raise NoData("Nothing matches the question.")

    def watch(self, subscription: Mapping[str, Any]) -> Generator[dict[str, Any]]:
        """The subscription as it was created, then its notifications."""
        return self._stream("/api/watch", subscription)

    def export(self, query: Mapping[str, str]) -> Iterator[dict[str, Any]]:
        return self._stream(f"/api/export?{urlencode(query)}")

    def train(self, event: str) -> dict[str, Any]:
        return self._call(f"/api/train/{quote(event, safe='')}", {}, _LONG_WORK)

    def drain(self, choices: dict[str, str]) -> dict[str, Any]:
        return self._call("/api/drain", choices, _LONG_WORK)

    def store(
        self,
        measurements: Iterable["Measurement"],
        progress: Callable[[int], object] = lambda _: None,
    ) -> None:
        """Prepares the next batch while the ADRF stores the last ones."""
        reports = (measurement.to_wire() for measurement in measurements)
        with ThreadPoolExecutor(_IN_FLIGHT) as pool:
            sent: deque[Future[dict[str, Any]]] = deque()
            while batch := list(islice(reports, _BATCH)):
                if len(sent) == _IN_FLIGHT:
                    progress(sent.popleft().result()["stored"])
                sent.append(pool.submit(self._call, "/api/import", batch))
            for call in sent:
                progress(call.result()["stored"])

    def wait_until_queryable(self) -> None:
        self._call("/api/import/wait", {}, _LONG_WORK)

    def _call(self, path: str, body: object = None, timeout: float = _TIMEOUT) -> dict[str, Any]:
        with self._open(path, body, timeout) as response:
            answer: dict[str, Any] = orjson.loads(response.read() or b"{}")
            return answer

    def _stream(self, path: str, body: object = None) -> Generator[dict[str, Any]]:
        """Lines of JSON. Blank ones keep the connection open; the last says how it ended."""
        with self._open(path, body, _TIMEOUT) as response:
            for line in response:
                if line.endswith(b"\n") and line.strip():
                    message = orjson.loads(line)
                    if "problem" in message:
                        raise _failure(message["problem"])
                    if "end" in message:
                        return
                    yield message
        raise StackUnreachable(f"{self.url} closed the connection.")

    @contextmanager
    def _open(self, path: str, body: object, timeout: float) -> Iterator[http.client.HTTPResponse]:
        data = None if body is None else orjson.dumps(body)
        headers = {"Content-Type": "application/json"} if data else {}
        try:
            request = urllib.request.Request(self.url + path, data, headers)
            if self._token:
                request.add_unredirected_header("Authorization", f"Bearer {self._token}")
            with self._opener.open(request, timeout=timeout) as response:
                yield response
        except urllib.error.HTTPError as error:
            with error:
                if error.headers.get_content_type() == "application/problem+json":
                    raise _failure(orjson.loads(error.read())) from None
            raise self._not_a_console(f"it answered {error.code}") from None
        except orjson.JSONDecodeError:
            raise self._not_a_console("its answer is not JSON") from None
        except (OSError, http.client.HTTPException) as error:
            reason = getattr(error, "reason", error)
            raise StackUnreachable(
                f"No answer from {self.url} ({getattr(reason, 'strerror', None) or reason}). "
                "Start a stack with `nwdaf up`, or give its address with --url."
            ) from None

    def _not_a_console(self, reason: str) -> Failure:
        return StackUnreachable(f"{self.url} is not a console: {reason}.")


def _failure(problem: Mapping[str, Any]) -> Failure:
    status, cause = problem.get("status"), problem.get("cause")
    message = problem.get("detail") or problem.get("title") or f"status {status}"
    message += f" ({cause})" if cause else ""
    if status == 401:
        return BadInput(f"{message}. Give it with --token or NWDAF_CONSOLE__TOKEN.")
    if cause == "UNAVAILABLE_DATA":
        return NoData(message)
    if status in (502, 503, 504):
        return StackUnreachable(message)
    return BadInput(message) if status == 400 else Failure(message)
