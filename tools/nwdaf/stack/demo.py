"""The demo's tour: history for the simulated core, a statistic, a prediction and what to try.

It uses the stack as any user would, through the console, in a thread beside the supervisor.
"""

import threading
import time
from collections.abc import Callable, Mapping
from functools import partial
from pathlib import Path
from typing import TypeVar

from coresim.history import measurements
from coresim.world.network import MEASURED
from nwdaf.commands.options import DEFAULT_URL
from nwdaf.commands.question import Question
from nwdaf.errors import Failure
from nwdaf.remote import Remote
from nwdaf.reports import show_report
from nwdaf.stack.plan import DEMO_SEED
from nwdaf.terminal import say, tell
from sbi_common.extension import VENDOR

T = TypeVar("T")

_DAYS = 7
_EVENT = "NF_LOAD"
_QUIET_RETRIES = 20


class Demo(threading.Thread):
    def __init__(self, directory: Path, urls: Mapping[str, str], ending: threading.Event) -> None:
        super().__init__(name="demo", daemon=True)
        self._imported = directory / "demo.imported"
        self._history_end = directory / "demo.end"
        self._urls = urls
        self._remote = Remote(urls["Console"])
        self._ending = ending

    def run(self) -> None:
        say("\nThe core is simulated, and so is every figure below.", "yellow")
        fresh = not self._imported.exists()
        if fresh:
            tell(f"Importing {_DAYS} days of its history.", "dim")
            self._insist(self._import)
        self._insist(partial(self._show, "A statistic", -3600))
        if fresh or not self._insist(self._has_model):
            tell("\nTraining a model.", "dim")
            self._insist(partial(self._remote.train, _EVENT))
        self._insist(partial(self._show, "A prediction", 3600))
        self._suggest()

    def _import(self) -> None:
        # An import that was cut short is repeated with the same rows, which are stored once.
        if not self._history_end.exists():
            self._history_end.write_text(str(int(time.time())))
        end = float(self._history_end.read_text() or time.time())
        self._remote.store(measurements(DEMO_SEED, end, _DAYS))
        self._remote.wait_until_queryable()
        self._imported.touch()

    def _has_model(self) -> bool:
        answer = self._remote.analytics(Question(_EVENT, {"offsetPeriod": 3600}).query())
        return "modelId" in answer.get(VENDOR, {})

    def _show(self, what: str, offset: int) -> None:
        measured = {"nfInstanceIds": [nf.id for nf in MEASURED]}  # The others have only a status.
        question = Question(_EVENT, {"offsetPeriod": offset}, measured)
        answer = self._remote.analytics(question.query())
        say()
        show_report(f"{what}: {question.title}", answer)

    def _suggest(self) -> None:
        console = self._urls["Console"]
        url = "" if console == DEFAULT_URL else f" --url {console}"
        say("\nTry, in another terminal:", "bold")
        say(
            f"  curl --http2-prior-knowledge -G "
            f"{self._urls['AnLF']}/nnwdaf-analyticsinfo/v1/analytics "
            f"-d event-id={_EVENT} --data-urlencode 'ana-req={{\"offsetPeriod\":3600}}'"
        )
        say(f"  nwdaf ask {_EVENT} --next 1d{url}")
        say(f"  nwdaf watch {_EVENT} --every 10s{url}")

    def _insist(self, step: Callable[[], T]) -> T:
        """MLflow may still be starting, or a service restarting."""
        attempts = 0
        while not self._ending.is_set():
            try:
                return step()
            except (Failure, RuntimeError) as error:  # The latter: no new threads while exiting.
                attempts += 1
                if attempts == _QUIET_RETRIES:
                    tell(f"The demo is held up, and keeps trying: {error}", "yellow")
            self._ending.wait(1 if attempts < _QUIET_RETRIES else 10)
        raise SystemExit
