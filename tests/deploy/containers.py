"""Runs what a manifest describes as local processes, with only addresses and paths rewritten."""

import os
import re
import shutil
import subprocess
import sysconfig
from dataclasses import dataclass, field, replace
from pathlib import Path

from nwdaf.configuration import settings_of
from nwdaf.embedded.process import Process, answers
from tests.support.ports import free_port
from tests.support.stack import until

_HOST = re.compile(r"(?<=://)(?:[^/\s@]*@)?([\w.-]+)")
# Not those that an earlier rule has rewritten: local ports have five digits.
_OWN_PORT = re.compile(r"(?:(?<=port=)|(?<=127\.0\.0\.1:))\d{4}\b")


@dataclass(frozen=True)
class Container:
    name: str
    command: list[str]
    variables: dict[str, str]
    files: dict[Path, str]
    # It is healthy when these URLs answer and this command succeeds.
    probes: list[str] = field(default_factory=list)
    check: list[str] = field(default_factory=list)

    def settings(self, folder: Path):
        """Those that `nwdaf serve` would start with."""
        (text,) = self.files.values()
        (folder / "settings.yaml").write_text(text)
        return settings_of(self.name, folder / "settings.yaml", environ=self.variables)


class Host:
    """Stands in for the network and the file systems of a set of containers.

    `addresses` gives the container and port behind each HOST:PORT. `servers` gives the local
    address for each address that no container here serves.
    """

    def __init__(self, folder: Path, addresses: dict, servers: dict, programs: Path | None = None):
        self._folder = folder
        self._programs = programs or sysconfig.get_path("scripts")
        # A block for each, since the simulated core also takes the ports after its own.
        self._ports = {behind: free_port(3) for behind in addresses.values()}
        self._addresses = servers | {
            address: f"127.0.0.1:{self._ports[behind]}"
            for address, behind in addresses.items()
            if address not in servers
        }
        self._started: list[_Local] = []

    def url(self, name, port) -> str:
        return f"http://127.0.0.1:{self._ports[name, port]}"

    def start(self, *containers: Container) -> None:
        """Returns once all are healthy."""
        started = [self._local(container) for container in containers]
        self._started += started
        for process in started:
            process.spawn()
        for process in started:
            until(lambda process=process: process.pid is None or process.ready(), 240)
            assert process.pid, process.start_failure()

    def run(self, container: Container) -> str:
        """Runs one to its end, and gives what it printed."""
        local = self._local(container)
        done = subprocess.run(
            local.command(), env=local.environment(), capture_output=True, text=True
        )
        assert done.returncode == 0, done.stdout + done.stderr
        return done.stdout

    def __enter__(self):
        return self

    def __exit__(self, *_):
        for process in self._started:
            process.kill()
            print(process.log.read_text()[-3000:])  # pytest shows it if the test has failed.

    def _local(self, container: Container) -> "_Local":
        root = self._folder / container.name

        def rewrite(text):
            if text in self._addresses:
                return self._addresses[text]
            for address, local in self._addresses.items():
                text = re.sub(rf"(?<![\w.@-]){re.escape(address)}\b", local, text)
            text = _OWN_PORT.sub(lambda port: str(self._ports[container.name, int(port[0])]), text)
            text = re.sub(r"\b0\.0\.0\.0\b", "127.0.0.1", text)
            text = text.replace(f"--advertise={container.name}", "--advertise=127.0.0.1")
            text = re.sub(r"/(etc|data)(?=/)", lambda path: f"{root}{path[0]}", text)
            outside = set(_HOST.findall(text)) - {"127.0.0.1", "localhost"}
            assert not outside, f"{container.name} names {outside}, which nothing here serves"
            return text

        for folder in ("tmp", "data"):
            (root / folder).mkdir(parents=True, exist_ok=True)
        for path, text in container.files.items():
            file = root / path.relative_to("/")
            file.parent.mkdir(parents=True, exist_ok=True)
            file.write_text(rewrite(text))
        image = {"PATH": f"{self._programs}:{os.defpath}"}
        image |= dict.fromkeys(("HOME", "TMPDIR"), str(root / "tmp"))
        local = replace(
            container,
            command=list(map(rewrite, container.command)),
            variables=image | {name: rewrite(text) for name, text in container.variables.items()},
            probes=list(map(rewrite, container.probes)),
            check=list(map(rewrite, container.check)),
        )
        return _Local(local, self._folder)


class _Local(Process):
    def __init__(self, container: Container, folder: Path):
        super().__init__(container.name, folder)
        self._container = container

    def command(self):
        program, *arguments = self._container.command
        return [shutil.which(program, path=self.environment()["PATH"]), *arguments]

    def environment(self):
        return self._container.variables

    def ready(self):
        if check := self._container.check:
            return not subprocess.run(check, env=self.environment(), capture_output=True).returncode
        return all(map(answers, self._container.probes))
