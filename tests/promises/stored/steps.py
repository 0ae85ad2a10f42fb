"""Plays the steps that were recorded with a release: what its users go on to do, and expect.

A step has a `name` and any of these, which are taken in this order:

    refusing   the paths that the peers refuse from now on
    pages      what the peers show from now on, by path
    at         the time to move the clock to
    report     a report for the AMF to send under the subscriptions that it has now
    request    `method`, `url`, `body` and `headers`; a GET or POST is repeated until it succeeds
    status     that request's status; `answer`, a part of its body; `sha256`, of all its body
    shows      texts that its body must have in this order
    receives   by a peer's path, texts that must arrive there in this order
    never      by a peer's path, texts that must not have arrived
"""

import asyncio
import hashlib
import json
import math
import time

_TIMEOUT = 45


def contains(expected, actual):
    """Whether `actual` has all of `expected`. It may have more attributes and more items."""
    if isinstance(expected, dict):
        return isinstance(actual, dict) and all(
            name in actual and contains(value, actual[name]) for name, value in expected.items()
        )
    if isinstance(expected, list):
        rest = iter(actual if isinstance(actual, list) else ())
        return all(any(contains(item, other) for other in rest) for item in expected)
    if isinstance(expected, float) and isinstance(actual, int | float):
        return math.isclose(expected, actual, rel_tol=1e-6)
    return expected == actual


def first_missing(texts, received):
    position = 0
    for text in texts:
        if (position := received.find(text, position)) < 0:
            return text
    return None


class Player:
    def __init__(self, client, peers, clock):
        self._client = client
        self._peers = peers
        self._clock = clock

    async def play(self, step):
        self._peers.refusing = step.get("refusing", self._peers.refusing)
        self._peers.pages |= step.get("pages", {})
        self._clock.advance(max(step.get("at", 0) - self._clock.now(), 0))
        if "report" in step:
            for url, body in list(self._peers.location_reports(step["report"])):
                await self._client.post(url, body)
        if "request" in step:
            repeated = step["request"]["method"] in ("GET", "POST")
            await self._until_right(step, self._wrong_answer, _TIMEOUT if repeated else 0)
        await self._until_right(step, self._wrong_delivery, _TIMEOUT)
        for path, texts in step.get("never", {}).items():
            for text in texts:
                assert text not in self._peers.text(path), f"{step['name']}: {path} got {text}"

    async def _until_right(self, step, check, timeout):
        deadline = time.monotonic() + timeout
        while fault := await check(step):
            assert time.monotonic() < deadline, f"{step['name']}: {fault}"
            await asyncio.sleep(0.1)
            # Retries and polls come sooner, and yet no recorded period ends meanwhile.
            self._clock.advance(0.2)

    async def _wrong_answer(self, step):
        request = step["request"]
        reply = await self._client.request(
            request["method"], request["url"], request.get("body"), headers=request.get("headers")
        )
        said = f"{request['method']} {request['url'][:120]} gave {reply.status} {reply.body[:900]}"
        if reply.status != step["status"]:
            return f"{said}, not {step['status']}"
        if "answer" in step and not contains(step["answer"], json.loads(reply.body)):
            return f"{said}, without {json.dumps(step['answer'])}"
        if text := first_missing(step.get("shows", ()), reply.body.decode(errors="replace")):
            return f"{said}, without {text}"
        if "sha256" in step and hashlib.sha256(reply.body).hexdigest() != step["sha256"]:
            return f"{request['url']} gave another file"
        return None

    async def _wrong_delivery(self, step):
        for path, texts in step.get("receives", {}).items():
            if text := first_missing(texts, received := self._peers.text(path)):
                return f"{path} did not get {text} in its turn; it got {received[-900:]!r}"
        return None
