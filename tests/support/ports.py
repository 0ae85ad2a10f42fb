"""Loopback ports for servers that a test starts, and may stop and start again."""

import fcntl
import os
import random
import socket
import tempfile
from pathlib import Path

_claims = []
_spare = []


def free_port(count: int = 1) -> int:
    """The first of `count` (at most 20) adjacent free ports, kept from other test processes.

    They lie below the range that the kernel hands out, so no outgoing connection takes one while
    its server is down.
    """
    if count == 1:
        if not _spare:
            first = free_port(20)
            _spare.extend(range(first, first + 20))
        return _spare.pop()
    folder = Path(tempfile.gettempdir()) / f"nwdaf-test-ports-{os.getuid()}"
    folder.mkdir(exist_ok=True)
    blocks = list(range(12000, 32000, 20))
    random.SystemRandom().shuffle(blocks)
    for first in blocks:
        claim = os.open(folder / str(first), os.O_CREAT | os.O_WRONLY)
        try:
            fcntl.flock(claim, fcntl.LOCK_EX | fcntl.LOCK_NB)
            for port in range(first, first + count):
                socket.create_server(("127.0.0.1", port)).close()
        except OSError:
            os.close(claim)
        else:
            _claims.append(claim)
            return first
    raise OSError("No free port on loopback")
