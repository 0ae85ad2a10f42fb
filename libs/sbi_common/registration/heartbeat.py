"""The thread that keeps us registered, so that no work of the service delays a heartbeat."""

import asyncio
import threading
import time
from collections.abc import Awaitable, Callable
from concurrent.futures import Future
from dataclasses import dataclass

from sbi_common.http.client import Client, PeerError
from sbi_common.registration.profile import NrfRegistration
from sbi_common.runtime.backoff import Backoff
from sbi_common.runtime.clock import Clock
from sbi_common.runtime.outages import as_problem

# At an NRF that is away, and at one that refuses us.
_BACKOFF, _BACKOFF_WHEN_REFUSED = Backoff(0.1, 1), Backoff(0.1, 10)


@dataclass(frozen=True)
class RegistrationState:
    registered: bool = False
    failure: Exception | None = None
    omitted: tuple[str, ...] = ()
    oauth2: bool = False
    # How many times the NRF has taken the profile.
    count: int = 0

    @property
    def error(self) -> str | None:
        if self.failure is None:
            return None
        problem = as_problem(self.failure)
        reason = problem.detail if problem else type(self.failure).__name__
        what = "The heartbeat to the NRF" if self.registered else "Registration in the NRF"
        return f"{what} failed: {reason.rstrip('.')}."


@dataclass
class Heartbeat:
    """It has an event loop and a client of its own, and touches neither Postgres nor Redis."""

    client: Client
    # The first is called in the thread, and the second in the loop that starts it.
    create_registration: Callable[[], Awaitable[NrfRegistration]]
    on_change: Callable[[RegistrationState], None]
    clock: Clock

    def __post_init__(self) -> None:
        self._registration: NrfRegistration | None = None
        self._state = RegistrationState()
        self._wake = asyncio.Event()
        self._stopping: Future[bool] = Future()
        self._stopped: Future[None] = Future()

    def start(self) -> None:
        self._service_loop, self._loop = asyncio.get_running_loop(), asyncio.new_event_loop()
        threading.Thread(target=self._run, name="NRF heartbeat", daemon=True).start()

    def wake(self) -> None:
        """Send a change of the profile now."""
        self._loop.call_soon_threadsafe(self._wake.set)

    async def stop(self, deregister: bool) -> None:
        self._stopping.set_result(deregister)
        await asyncio.shield(asyncio.wrap_future(self._stopped))

    def _run(self) -> None:
        try:
            with asyncio.Runner(loop_factory=lambda: self._loop) as runner:
                runner.run(self._serve())
        finally:
            self._stopped.set_result(None)

    async def _serve(self) -> None:
        beating = asyncio.create_task(self._keep_beating())
        deregister = await asyncio.wrap_future(self._stopping)
        beating.cancel()
        await asyncio.wait([beating])
        if deregister and self._registration:
            await self._registration.leave()
        await self.client.close()

    async def _keep_beating(self) -> None:
        retry = 0.0
        while True:
            self._wake.clear()
            sent = time.monotonic()
            try:
                self._registration = self._registration or await self.create_registration()
                interval = await self._registration.keep_alive()
            except Exception as error:
                # One lost heartbeat is sent again at once, and is no news.
                if retry or not (self._registration or self._state).registered:
                    self._publish(error)
                refused = isinstance(error, PeerError) and error.reply.status < 500
                interval = retry = (_BACKOFF_WHEN_REFUSED if refused else _BACKOFF).after(retry)
            else:
                self._publish(None)
                retry = 0.0
            await self.clock.wait(self._wake, max(sent + interval - time.monotonic(), 0))

    def _publish(self, failure: Exception | None) -> None:
        state = RegistrationState(failure=failure)
        if current := self._registration:
            omitted = tuple(current.omitted)
            state = RegistrationState(
                current.registered, failure, omitted, current.oauth2, current.count
            )
        if state != self._state:
            self._state = state
            self._service_loop.call_soon_threadsafe(self.on_change, state)
