"""compose.yaml, as Docker Compose itself resolves it. That needs no engine."""

import json
import os
import re
from pathlib import Path

from tests.deploy import tools
from tests.deploy.containers import Container

CONFIG = ("docker-compose", "--env-file", os.devnull, "--profile=demo", "config", "--format=json")


class Project:
    def __init__(self, **variables):
        variables = {"NWDAF_CONSOLE__TOKEN": "a-token-for-tests"} | variables
        self.services = json.loads(tools.run(*CONFIG, env=variables))["services"]

    def container(self, name) -> Container:
        service = self.services[name]
        files = {
            Path(volume["target"]): Path(volume["source"]).read_text()
            for volume in service.get("volumes", [])
            if volume["type"] == "bind"
        }
        command = [word.replace("$$", "$") for word in service.get("command") or []]
        check = service.get("healthcheck", {}).get("test", ["NONE"])[1:]
        return Container(name, command, service.get("environment") or {}, files, check=check)

    def addresses(self) -> dict[str, tuple[str, int]]:
        """For each HOST:PORT that a command listens on, the service and the port."""
        return {
            f"{name}:{port}": (name, int(port))
            for name in self.services
            for port in re.findall(r"port=(\d+)", " ".join(self.container(name).command))
        }
