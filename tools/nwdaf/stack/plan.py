"""Which processes make up a stack, and the settings of each.

A service runs as `nwdaf serve`, reading the user's file and variables itself. We add variables for
the flags, the ports, and whatever the user left open. All of it is checked before anything starts.
"""

import os
import socket
import sys
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import orjson

from nwdaf.configuration import given, settings_of
from nwdaf.embedded.mlflow import Mlflow
from nwdaf.embedded.postgres import Postgres
from nwdaf.embedded.process import Process, answers
from nwdaf.embedded.valkey import Valkey
from nwdaf.errors import BadInput, Failure
from nwdaf.services import CONSOLE, SERVICES
from nwdaf.stack.simulation import Simulation

LOOPBACK = "127.0.0.1"
_MLFLOW, _CORESIM, _OPERATIONS = 6, 7, 10  # Offsets of ports.


class ServiceProcess(Process):
    def __init__(self, name: str, directory: Path, variables: dict[str, str], url: str) -> None:
        super().__init__(name, directory)
        self._variables = variables
        self._operations = url

    def command(self) -> Sequence[str | Path]:
        return [sys.executable, "-Pm", "nwdaf", "serve", self.name]

    def environment(self) -> Mapping[str, str]:
        return self._variables

    def ready(self) -> bool:
        return answers(f"{self._operations}/readyz")


class SimulatedCore(Process):
    def __init__(self, directory: Path, port: int, options: Sequence[str]) -> None:
        super().__init__("coresim", directory)
        self._options = options
        self._port = port
        self.url = _url(LOOPBACK, port)

    def command(self) -> Sequence[str | Path]:
        return [sys.executable, "-Pm", "coresim", "--port", str(self._port), *self._options]

    def ready(self) -> bool:
        with socket.socket() as probe:
            return probe.connect_ex((LOOPBACK, self._port)) == 0


@dataclass
class StackPlan:
    # The services need the servers, and do not wait for those on the side.
    servers: list[Process] = field(default_factory=list)
    services: list[Process] = field(default_factory=list)
    aside: list[Process] = field(default_factory=list)
    urls: dict[str, str] = field(default_factory=dict)
    listeners: list[tuple[str, str, int]] = field(default_factory=list)  # owner, host, port
    token: str | None = field(default=None, repr=False)  # The console's.
    has_nrf: bool = False

    def check_ports(self) -> None:
        for owner, host, port in self.listeners:
            family = socket.AF_INET6 if ":" in host else socket.AF_INET
            try:
                socket.create_server((host, port), family=family).close()
            except OSError as error:
                reason = str(error.strerror).partition(" (while")[0]
                raise Failure(
                    f"The {owner} cannot listen on {host}:{port}: {reason}. "
                    "Choose other ports with --port."
                ) from None


def plan(
    directory: Path,
    port: int | None,
    file: Path | None,
    flags: Mapping[str, Any],
    demo: Simulation | None,
) -> StackPlan:
    base = settings_of(CONSOLE, file, {"port": port}).port
    if base > 65535 - _OPERATIONS - len(SERVICES):
        raise BadInput(f"--port {base}: the 15 ports after it are needed too.")
    user = {name: {**given(name, file), **flags} for name in SERVICES}
    result = StackPlan()
    defaults = _servers(result, directory, base, list(user.values()))
    forced: dict[str, dict[str, Any]] = {name: dict(flags) for name in SERVICES}
    if demo:
        _add_simulated_core(result, demo, directory, base, user, forced)
    advised = demo.defaults() if demo else {}
    if user["dccf"].get("core", "standard") != "standard":
        # Such a core is polled or offers few events, so all that it can give costs little.
        advised["anlf"] = {"collect": "core"}
    result.has_nrf = bool(demo) or any(values.get("nrf") for values in user.values())
    addresses = {
        name: (str(user[name].get("host") or LOOPBACK), base + number)
        for number, name in enumerate(SERVICES, 1)
    }
    apis = {name: _url(*addresses[name], _is_secured(user[name])) for name in SERVICES}
    defaults |= {f"peers__{name}": url for name, url in apis.items()}
    console = {path: url for path, url in defaults.items() if path.startswith("peers__")}
    for name, (host, api_port) in addresses.items():
        ports = {"port": api_port, "operations_port": api_port + _OPERATIONS}
        if port is None and (fixed := given(name, file, common=False).keys() & ports.keys()):
            raise BadInput(f"setting {name}.{min(fixed)}: `up` takes every port from --port")
        roots = {"api_root": apis[name]}
        variables = _variables(
            name, file, defaults | roots | advised.get(name, {}), forced[name] | ports
        )
        _check_security(settings_of(name, file, environ=variables), bool(demo))
        operations = console[f"operations__{name}"] = _url(host, api_port + _OPERATIONS)
        result.services.append(ServiceProcess(name, directory, variables, operations))
        result.urls[SERVICES[name]] = apis[name]
        result.listeners += [(SERVICES[name], host, number) for number in ports.values()]
    console["data_dir"] = str(directory.absolute())
    nrf = {"nrf": flags["nrf"]} if flags.get("nrf") else {}
    variables = _variables(CONSOLE, file, console | advised.get(CONSOLE, {}), {"port": base} | nrf)
    settings = settings_of(CONSOLE, file, environ=variables)
    host, result.token = settings.host, settings.token
    result.services.append(ServiceProcess(CONSOLE, directory, variables, _url(host, base)))
    result.urls = {"Console": _url(host, base)} | result.urls
    result.listeners.insert(0, (CONSOLE, host, base))
    return result


def _is_secured(user: Mapping[str, Any]) -> bool:
    return isinstance(user.get("tls"), dict) and bool(user["tls"].get("certificate"))


def _check_security(settings: Any, demo: bool) -> None:
    from sbi_common.security.preflight import check_security
    from sbi_common.settings import SettingsError

    if demo and (settings.tls.certificate or settings.oauth2.enabled):
        raise BadInput("--demo's core has neither TLS nor OAuth2, so it goes with neither.")
    try:
        check_security(settings)
    except SettingsError as error:
        raise BadInput(str(error)) from None


def _servers(
    result: StackPlan, directory: Path, base: int, user: Sequence[Mapping[str, Any]]
) -> dict[str, Any]:
    """Adds the servers that some service has no address for, and gives theirs."""
    mlflow = Mlflow(directory, base + _MLFLOW)
    embedded: dict[str, Postgres | Valkey | Mlflow] = {
        "postgres": Postgres(directory),
        "redis": Valkey(directory),
        "mlflow": mlflow,
    }
    needed = {key: server for key, server in embedded.items() if not all(s.get(key) for s in user)}
    for server in needed.values():
        (result.aside if server is mlflow else result.servers).append(server)
    if "mlflow" in needed:
        result.urls["MLflow"] = mlflow.url
        result.listeners.append(("MLflow server", LOOPBACK, base + _MLFLOW))
    return {key: server.url for key, server in needed.items()}


def _add_simulated_core(
    result: StackPlan,
    demo: Simulation,
    directory: Path,
    base: int,
    user: Mapping[str, Mapping[str, Any]],
    forced: dict[str, dict[str, Any]],
) -> None:
    if any(s.get("nrf") or s.get("core", "standard") != "standard" for s in user.values()):
        raise BadInput("--demo brings its own core, so it goes with neither `nrf` nor `core`.")
    capture = ["--capture", str(user["dccf"]["capture"])] if user["dccf"].get("capture") else []
    core = SimulatedCore(directory, base + _CORESIM, demo.options() + capture)
    for settings in forced.values():
        settings["nrf"] = core.url
    forced["dccf"] |= demo.dccf_settings(core.url)
    result.servers.append(core)
    result.urls["Simulated NRF"] = core.url
    result.listeners += [("simulated core", LOOPBACK, base + _CORESIM + n) for n in range(3)]


def _variables(
    name: str, file: Path | None, defaults: Mapping[str, Any], forced: Mapping[str, Any]
) -> dict[str, str]:
    """The environment of one service. Passwords stay out of its command line this way."""
    present = {path for path, value in _paths(given(name, file)) if value is not None}
    ours = {path: value for path, value in defaults.items() if path not in present}
    variables = os.environ | ({"NWDAF_CONFIG": str(file.absolute())} if file else {})
    for path, value in (ours | dict(_paths(forced))).items():
        text = value if isinstance(value, str) else orjson.dumps(value).decode()
        variables[f"NWDAF_{name}__{path}".upper()] = text
    return variables


def _paths(values: Mapping[str, Any]) -> Iterator[tuple[str, Any]]:
    for name, value in values.items():
        if isinstance(value, dict):
            yield from ((f"{name}__{inner}", item) for inner, item in value.items())
        else:
            yield name, value


def _url(host: str, port: int, tls: bool = False) -> str:
    host = {"0.0.0.0": LOOPBACK, "::": "::1"}.get(host, host)
    scheme = "https" if tls else "http"
    return f"{scheme}://[{host}]:{port}" if ":" in host else f"{scheme}://{host}:{port}"
