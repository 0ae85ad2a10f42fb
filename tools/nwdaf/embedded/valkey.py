"""Valkey on a private socket only.

Here it is also the bus, so every write reaches the disk before it is acknowledged.
"""

import socket
from collections.abc import Mapping, Sequence
from pathlib import Path

from nwdaf.embedded.process import Process
from nwdaf.embedded.programs import valkey_server
from nwdaf.embedded.sockets import SocketFolder


class Valkey(Process):
    def __init__(self, directory: Path, settings: Mapping[str, str] | None = None) -> None:
        super().__init__("valkey", directory)
        self._data = self.directory / "valkey"
        self._sockets = SocketFolder(self.directory, self.name)
        self._socket = self._sockets.path / "socket"
        self._settings = {
            "port": "0",
            "unixsocket": str(self._socket),
            "unixsocketperm": "600",
            "dir": str(self._data),
            "appendonly": "yes",
            "appendfsync": "always",
            "save": "",
            "locale-collate": "C",
            **(settings or {}),
        }
        self.url = f"unix://{self._socket}"

    def command(self) -> Sequence[str | Path]:
        pairs = ((f"--{name}", value) for name, value in self._settings.items())
        return [valkey_server(), *(word for pair in pairs for word in pair)]

    def prepare(self) -> None:
        self._sockets.create()
        self._data.mkdir(mode=0o700, exist_ok=True)

    def ready(self) -> bool:
        try:
            with socket.socket(socket.AF_UNIX) as connection:
                connection.settimeout(2)
                connection.connect(str(self._socket))
                connection.sendall(b"PING\r\n")
                return connection.recv(64).startswith(b"+PONG")
        except OSError:
            return False

    def stop(self, timeout: float = 15) -> None:
        super().stop(timeout)
        self._sockets.remove()
