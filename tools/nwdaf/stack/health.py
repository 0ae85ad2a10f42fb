"""What `up` says of the stack's health: whether it is ready, what is wrong, and when that ends."""

import re
import threading
import time
from collections.abc import Callable

from nwdaf.diagnosis.availability import Verdict
from nwdaf.diagnosis.snapshot import Json
from nwdaf.errors import Failure
from nwdaf.reports.diagnosis import errors_in, show_problems, show_summary
from nwdaf.terminal import say, tell

_START_TIMEOUT, _START_INTERVAL = 15.0, 0.25
_INTERVAL = 10.0
# The NFs that the NRF lists are polled a moment after it.
_FIRST_POLLS, _MAX_POLLS = 3.0, 20
# With one of these, the NWDAF is no part of the core.
_DETACHED = ("nrf", "registration")
_READY = "The NWDAF is ready."


class Health:
    def __init__(self, diagnose: Callable[[], Json], summarize: bool) -> None:
        """`summarize`: whether to say what can be answered, once the core is attached."""
        self._diagnose = diagnose
        self._summarize = summarize
        self._ready = False
        self._polls = 0
        # The errors that have been shown, and those of the poll before.
        self._shown: dict[str, Json] = {}
        self._previous: set[str] = set()

    def announce(self, pause: Callable[[], None], has_nrf: bool) -> None:
        """The first line, once the NRF has had its say. `pause` lets a little time pass."""
        deadline, diagnosis = time.monotonic() + _START_TIMEOUT, self._poll()
        while has_nrf and not _settled(diagnosis) and time.monotonic() < deadline:
            resume = time.monotonic() + _START_INTERVAL
            while time.monotonic() < resume:
                pause()
            diagnosis = self._poll()
        self._ready = not has_nrf or _is_attached(diagnosis)
        if self._ready:
            say(f"{_READY} Ctrl-C stops it.", "bold green")
        else:
            say("The NWDAF runs, but is not attached to the core. Ctrl-C stops it.", "bold yellow")
        self._shown = _errors(diagnosis) if diagnosis else {}
        show_problems(self._shown.values())

    def watch(self, ending: threading.Event) -> None:
        interval = _FIRST_POLLS
        while not ending.wait(interval):
            if (diagnosis := self._poll()) and not ending.is_set():
                self.update(diagnosis)
            interval = _INTERVAL if self._ready and not self._summarize else _FIRST_POLLS

    def update(self, diagnosis: Json) -> None:
        """An error is shown when two polls in a row have it, so that a hiccup is not."""
        errors = _errors(diagnosis)
        # A service that is down tells of no problems, which does not mean that they have ended.
        if all(problem["subject"] != "service" for problem in diagnosis["problems"]):
            for key in [key for key in self._shown if key not in errors]:
                tell(f"Resolved: {self._shown.pop(key)['message']}", "green")
        new = {key: errors[key] for key in errors if key in self._previous - self._shown.keys()}
        show_problems(new.values(), tell)
        self._shown, self._previous = self._shown | new, set(errors)
        if any(problem["subject"] in _DETACHED for problem in self._shown.values()):
            self._ready = False
        elif not self._ready and _is_attached(diagnosis):
            self._ready = True
            say(_READY, "bold green")
        elif self._ready and self._summarize and self._has_heard_the_core(diagnosis):
            self._summarize = False
            say()
            show_summary(diagnosis)
            show_problems(p for p in diagnosis["problems"] if p["subject"] == "setting")
            say("`nwdaf doctor` says from what, and what would supply the rest.")

    def _has_heard_the_core(self, diagnosis: Json) -> bool:
        """A core with a profile is asked for all at once, so its verdicts are worth a wait."""
        self._polls += 1
        untried = any(a["verdict"] == Verdict.NOT_TRIED for a in diagnosis["analytics"])
        waiting = untried and diagnosis.get("core") != "standard" and self._polls < _MAX_POLLS
        return bool(diagnosis["analytics"]) and not waiting

    def _poll(self) -> Json | None:
        try:
            return self._diagnose()
        except Failure:  # The supervisor tells of a console that has died.
            return None


def _errors(diagnosis: Json) -> dict[str, Json]:
    """By what stays the same while a figure in the message moves. Services are the supervisor's."""
    return {
        re.sub(r"\d+ (MiB|s|min|h)\b", "", problem["message"]): problem
        for problem in errors_in(diagnosis)
        if problem["subject"] != "service"
    }


def _is_detached(diagnosis: Json) -> bool:
    return any(problem["subject"] in _DETACHED for problem in errors_in(diagnosis))


def _is_attached(diagnosis: Json | None) -> bool:
    return bool(diagnosis and diagnosis["registered"] and not _is_detached(diagnosis))


def _settled(diagnosis: Json | None) -> bool:
    return bool(diagnosis and (diagnosis["registered"] or _is_detached(diagnosis)))
