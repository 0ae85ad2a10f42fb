"""The life of a stack: check, start in order, keep running, and stop in reverse."""

import signal
import threading
import time
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from nwdaf.embedded.process import Process, acquire
from nwdaf.errors import BadInput, Failure
from nwdaf.remote import ConsoleClient
from nwdaf.stack.health import Health
from nwdaf.stack.simulation import Simulation
from nwdaf.stack.supervisor import Supervisor
from nwdaf.terminal import show_table, tell

_TICK = 0.1
_SLOW_START = 45.0


class _Stopped(Exception):
    pass


class _Signals:
    """A signal is only noted, so that it cannot cut a start or a stop in half."""

    def __init__(self) -> None:
        self._received = False
        for number in (signal.SIGINT, signal.SIGTERM, signal.SIGHUP):
            if number != signal.SIGHUP or signal.getsignal(number) != signal.SIG_IGN:  # nohup
                signal.signal(number, self._note)

    def _note(self, *_: object) -> None:
        self._received = True

    def pause(self) -> None:
        time.sleep(_TICK)
        if self._received:
            raise _Stopped


def run(
    directory: Path,
    port: int | None,
    file: Path | None,
    flags: Mapping[str, Any],
    demo: Simulation | None,
) -> None:
    signals = _Signals()
    from nwdaf.stack.plan import plan

    stack = plan(directory, port, file, flags, demo)
    supervisor = Supervisor(lambda message: tell(message, "yellow"))
    ending = threading.Event()
    with _exclusive(directory):
        stack.check_ports()
        tell(f"Starting. Data and logs are in {directory}.", "dim")
        try:
            supervisor.start(stack.servers)
            _await_ready(stack.servers, supervisor, signals)
            *services, console = stack.services
            supervisor.start([*services, *stack.aside])
            supervisor.start([console])  # It stops first, to end its subscriptions at the AnLF.
            _await_ready(stack.services, supervisor, signals)
            client = ConsoleClient(stack.urls["Console"], stack.token)
            health = Health(client.diagnosis, summarize=stack.has_nrf and not demo)
            health.announce(signals.pause, stack.has_nrf)
            show_table(("Part", "Address"), stack.urls.items())
            threading.Thread(target=health.watch, args=[ending], name="health", daemon=True).start()
            if demo:
                from nwdaf.stack.demo import Demo

                Demo(demo, directory, stack.urls, stack.token, ending).start()
            while True:
                signals.pause()
                supervisor.tend()
        except _Stopped:
            pass
        finally:
            ending.set()
            supervisor.stop()
    tell("Stopped.", "dim")


def _await_ready(processes: Sequence[Process], supervisor: Supervisor, signals: _Signals) -> None:
    """One that dies before it has ever served would only die again, so that ends the start."""
    waiting, warn_at = list(processes), time.monotonic() + _SLOW_START
    while waiting := [process for process in waiting if not process.ready()]:
        signals.pause()
        for process in waiting:
            if process.pid is None:
                raise process.start_failure()
        supervisor.tend(sparing=waiting)
        if time.monotonic() > warn_at:
            warn_at += _SLOW_START
            tell(f"Still waiting for {waiting[0].name}. {waiting[0].log}", "yellow")


@contextmanager
def _exclusive(directory: Path) -> Iterator[None]:
    try:
        directory.mkdir(mode=0o700, parents=True, exist_ok=True)
        lock = (directory / "up.lock").open("a")
    except OSError as error:
        raise BadInput(f"--data-dir {directory}: {error.strerror}") from None
    with lock:
        if not acquire(lock, timeout=1):
            raise Failure(f"Another `nwdaf up` is using {directory}. Choose another --data-dir.")
        yield
