"""The demo's tour: history for the simulated core, a statistic, a prediction and what to try.

It uses the stack as any user would, by its public APIs, in a thread beside the supervisor.
"""

import asyncio
import threading
import time
from collections.abc import Callable, Mapping
from contextlib import suppress
from functools import partial
from pathlib import Path
from typing import TypeVar

from coresim.history import measurements
from coresim.recording import records
from coresim.world.network import MEASURED
from coresim.world.ues import COMMUTERS, VANS
from nwdaf.errors import Failure
from nwdaf.questions.request import AnalyticsRequest
from nwdaf.remote import DEFAULT_URL, ConsoleClient
from nwdaf.reports.analytics import show_report
from nwdaf.stack.simulation import SEED, Simulation
from nwdaf.terminal import say, tell
from sbi_common.clients.adrf import AdrfClient
from sbi_common.clients.nwdaf import ANALYTICS_REQUEST
from sbi_common.http.client import Client
from sbi_common.protocol.extension import VENDOR
from sbi_common.protocol.problems import Problem

T = TypeVar("T")

# The past that is imported: days of NF load, and hours of everything else.
_DAYS, _HOURS = 7, 2
_EVENT = "NF_LOAD"
_QUIET_RETRIES = 20
_HEARTBEAT = 60
# A question that shows each scenario.
_QUESTIONS = {
    "quiet": "NETWORK_PERFORMANCE --last 1h",
    "commute": f"UE_MOBILITY --group {COMMUTERS.internal_id} --last 10m",
    "stadium": "QOS_SUSTAINABILITY --max 3",
    "slice-overload": "SLICE_LOAD_LEVEL",
    "ping-pong": "ABNORMAL_BEHAVIOUR",
    "flood": "ABNORMAL_BEHAVIOUR",
}


class Demo(threading.Thread):
    def __init__(
        self,
        simulation: Simulation,
        directory: Path,
        urls: Mapping[str, str],
        token: str | None,
        ending: threading.Event,
    ) -> None:
        super().__init__(name="demo", daemon=True)
        self._imported = directory / "demo.imported"
        self._history_end = directory / "demo.end"
        # Until when the stack has had the UEs' events and the cells' measurements.
        self._collected = directory / "demo.heard"
        self._simulation = simulation
        self._urls = urls
        self._console = ConsoleClient(urls["Console"], token)
        self._ending = ending

    def run(self) -> None:
        say("\nThe core is simulated, and so is every figure below.", "yellow")
        fresh = not self._imported.exists()
        if fresh:
            tell(f"Importing {_DAYS} days of its history.", "dim")
            self._retry(self._import)
        self._retry(partial(self._show, "A statistic", -3600))
        if fresh or not self._retry(self._has_model):
            tell("\nTraining a model.", "dim")
            self._retry(partial(self._console.train, _EVENT))
        self._retry(partial(self._show, "A prediction", 3600))
        self._retry(self._import_recent)
        self._suggest()
        while not self._ending.wait(_HEARTBEAT):
            self._heartbeat()

    def _import(self) -> None:
        # An import that was cut short is repeated with the same rows, which are stored once.
        if not self._history_end.exists():
            self._history_end.write_text(str(int(time.time())))
        end = float(self._history_end.read_text() or time.time())
        self._console.store(measurements(SEED, end, _DAYS))
        self._console.wait_until_queryable()
        self._imported.touch()

    def _import_recent(self) -> None:
        """What the stack has missed. Taking a time twice would count its traffic twice."""
        end = self._simulation.begun
        collected = int(self._collected.read_text() or 0) if self._collected.exists() else 0
        if (start := max(collected, end - _HOURS * 3600)) < end:
            tell(f"\nImporting the last {(end - start) // 60} minutes of its UEs and cells.", "dim")
            asyncio.run(self._store(start, end))
            self._console.wait_until_queryable()
        self._heartbeat()

    async def _store(self, start: int, end: int) -> None:
        client, tag = Client("NWDAF-demo", timeout=120), {"dataSetTag": {"dataSetId": "imported"}}
        try:
            for record in records(self._simulation.world(), start, end, time.time()):
                (await AdrfClient(client, self._urls["ADRF"]).store(record | tag)).checked()
        finally:
            await client.close()

    def _heartbeat(self) -> None:
        with suppress(Failure, OSError):
            self._collected.write_text(str(int(time.time() // 60 + 1) * 60))
            # A GMLC locates only UEs that were lately asked about.
            vans = {"intGroupIds": [VANS.internal_id]}
            self._console.answer(AnalyticsRequest("RELATIVE_PROXIMITY", target=vans).query())

    def _has_model(self) -> bool:
        answer = self._console.analytics(AnalyticsRequest(_EVENT, {"offsetPeriod": 3600}).query())
        return "modelId" in answer.get(VENDOR, {})

    def _show(self, what: str, offset: int) -> None:
        measured = {"nfInstanceIds": [nf.id for nf in MEASURED]}  # The others have only a status.
        question = AnalyticsRequest(_EVENT, {"offsetPeriod": offset}, measured)
        answer = self._console.analytics(question.query())
        say()
        show_report(f"{what}: {question.title}", {"event": _EVENT} | answer)

    def _suggest(self) -> None:
        console = self._urls["Console"]
        url = "" if console == DEFAULT_URL else f" --url {console}"
        say(f"\nThe console is at {console}", "bold")
        say("\nTry, in another terminal:", "bold")
        say(
            f"  curl --http2-prior-knowledge -G "
            f"{ANALYTICS_REQUEST.url(self._urls['AnLF'])} "
            f"-d event-id={_EVENT} --data-urlencode 'ana-req={{\"offsetPeriod\":3600}}'"
        )
        say(f"  nwdaf ask {_EVENT} --next 1d{url}")
        say(f"  nwdaf ask {_QUESTIONS[self._simulation.scenario]}{url}")
        say(f"  nwdaf watch {_EVENT} --every 10s{url}")

    def _retry(self, step: Callable[[], T]) -> T:
        """MLflow may still be starting, or a service restarting."""
        attempts = 0
        while not self._ending.is_set():
            try:
                return step()
            # A RuntimeError: no new threads while exiting.
            except (Failure, Problem, RuntimeError) as error:
                attempts += 1
                if attempts == _QUIET_RETRIES:
                    tell(f"The demo is held up, and keeps trying: {error}", "yellow")
            self._ending.wait(1 if attempts < _QUIET_RETRIES else 10)
        raise SystemExit
