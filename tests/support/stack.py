"""A real `nwdaf up` on free ports, for end-to-end tests.

with Stack(tmp_path, "--demo", config={"capture": str(tmp_path / "sent")}) as stack:
    answer = stack.json("ask", "NF_LOAD", "--last", "1h")
    stack.kill_all()
    stack.start()
"""

import contextlib
import json
import os
import signal
import subprocess
import sys
import time
from pathlib import Path

import psutil
import yaml

from nwdaf.embedded.process import answers
from nwdaf.services import SERVICES
from tests.support.ports import free_port

NWDAF = [sys.executable, "-Pm", "nwdaf"]
_OFFSETS = {name: at for at, name in enumerate(["console", *SERVICES, "mlflow", "coresim"])}


def until(probe, timeout=120):
    """The probe's first true result."""
    deadline = time.monotonic() + timeout
    while not (result := probe()):
        assert time.monotonic() < deadline, f"still false after {timeout} s: {probe}"
        time.sleep(0.1)
    return result


def running(process: psutil.Process) -> bool:
    try:
        return process.is_running() and process.status() != psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return False


def nwdaf(*arguments, env=None, **options) -> subprocess.CompletedProcess:
    """Runs one command to its end."""
    command = [*NWDAF, *map(str, arguments)]
    options = {"capture_output": True, "text": True, "timeout": 240} | options
    return subprocess.run(command, env=os.environ | (env or {}), **options)


class Stack:
    """`flags` go to `nwdaf up`, and `config` is written to its settings file."""

    def __init__(self, folder: Path, *flags, config: dict | None = None, env: dict | None = None):
        folder.mkdir(parents=True, exist_ok=True)
        self.port = free_port(16)
        self.url = self.address("console")
        self.data = folder / "data"
        self.up: subprocess.Popen | None = None
        self._output = folder / "up.out"
        self._env = os.environ | (env or {})
        self._flags = ["--port", self.port, "--data-dir", self.data, *flags]
        if config:
            (folder / "nwdaf.yaml").write_text(yaml.safe_dump(config))
            self._flags += ["--config", folder / "nwdaf.yaml"]

    def address(self, name: str) -> str:
        """The API root of a service, or of "console", "mlflow" or "coresim"."""
        return f"http://127.0.0.1:{self.port + _OFFSETS[name]}"

    def operations(self, name: str) -> str:
        return f"http://127.0.0.1:{self.port + 10 + _OFFSETS[name]}"

    @property
    def output(self) -> str:
        """What `up` has printed since its last start."""
        return self._output.read_text()

    def log(self, name: str) -> str:
        return (self.data / "logs" / f"{name}.log").read_text()

    def start(self, wait: bool = True) -> "Stack":
        with self._output.open("w") as output:
            self.up = subprocess.Popen(
                [*NWDAF, "up", *map(str, self._flags)],
                env=self._env,
                stdin=subprocess.DEVNULL,
                stdout=output,
                stderr=output,
            )
        if wait:
            try:
                self.wait_for_output("Ctrl-C stops it")
            except BaseException:
                self.stop()
                raise
        return self

    def wait_ready(self, timeout=120) -> None:
        self._until(lambda: answers(f"{self.url}/readyz"), timeout)

    def wait_for_output(self, text: str, timeout=240) -> None:
        self._until(lambda: text in self.output, timeout)

    def _until(self, probe, timeout) -> None:
        try:
            until(lambda: probe() or self.up.poll() is not None, timeout)
            assert self.up.poll() is None, f"`up` ended with status {self.up.returncode}"
        except AssertionError as error:
            raise AssertionError(f"{error}\n{self.output}") from None

    def run(self, *arguments, check: bool = True, **options) -> subprocess.CompletedProcess:
        """Runs a command against this stack."""
        done = nwdaf(*arguments, "--url", self.url, **options)
        assert not check or done.returncode == 0, done.stderr
        return done

    def json(self, *arguments):
        return json.loads(self.run(*arguments, "--json").stdout)

    def spawn(self, *arguments) -> subprocess.Popen:
        """Starts a command that goes on, such as `watch`, with its output on pipes."""
        command = [*NWDAF, *map(str, arguments), "--url", self.url]
        return subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True)

    def processes(self) -> list[psutil.Process]:
        """`up` and all that descend from it."""
        if self.up is None or self.up.poll() is not None:
            return []
        up = psutil.Process(self.up.pid)
        return [up, *up.children(recursive=True)]

    def pids(self) -> dict[str, int]:
        """By name: the services, "console", "postgres", "valkey", "mlflow" and "coresim"."""
        found = {}
        for child in psutil.Process(self.up.pid).children():
            with contextlib.suppress(psutil.Error, OSError):
                log = Path(os.readlink(f"/proc/{child.pid}/fd/1"))  # noqa: PTH115
                if log.suffix == ".log":
                    found[log.stem] = child.pid
        return found

    def kill(self, name: str) -> None:
        """SIGKILL for one process, which `up` then restarts."""
        process = psutil.Process(until(lambda: self.pids().get(name)))
        process.kill()
        until(lambda: not running(process))

    def kill_all(self) -> None:
        """SIGKILL for every process, as in a power cut."""
        self.up.send_signal(signal.SIGSTOP)  # So that it restarts nothing meanwhile.
        everything = self.processes()
        for process in reversed(everything):
            with contextlib.suppress(psutil.NoSuchProcess):
                process.kill()
        self.up.wait()
        until(lambda: not any(map(running, everything)))

    def stop(self, number: int = signal.SIGTERM) -> int | None:
        """Signals `up` alone, checks that it leaves nothing behind, and gives its exit status."""
        everything = self.processes()
        if not everything:
            return None
        self.up.send_signal(number)
        try:
            self.up.wait(90)
            until(lambda: not any(map(running, everything)), 30)
        finally:
            for process in filter(running, everything):
                process.kill()
        return self.up.returncode

    def __enter__(self) -> "Stack":
        return self.start()

    def __exit__(self, *_) -> None:
        self.stop()
