"""`python -m coresim`: serve a simulated core until SIGINT or SIGTERM."""

import argparse
import asyncio
import signal
import sys
from pathlib import Path

import uvloop

from coresim.core import running
from sbi_common import logs


def _options() -> argparse.Namespace:
    parser = argparse.ArgumentParser("python -m coresim", description="A simulated 5G core.")
    parser.add_argument("--port", type=int, default=8807, help="the NRF's; keep the next two free")
    parser.add_argument("--seed", type=int, default=1, help="the same seed gives the same network")
    parser.add_argument("--host", default="127.0.0.1", help="the address to listen on")
    parser.add_argument("--advertise", metavar="NAME", help="the host that peers are given")
    parser.add_argument("--capture", metavar="DIR", type=Path, help="record every message sent")
    options = parser.parse_args()
    if not 1 <= options.port <= 65533:
        parser.error("--port should be from 1 to 65533")
    if options.host in ("0.0.0.0", "::") and not options.advertise:
        parser.error(f"--host {options.host} needs --advertise: peers cannot call that address")
    return options


async def _serve(options: argparse.Namespace) -> None:
    stop = asyncio.Event()
    for number in (signal.SIGINT, signal.SIGTERM):
        asyncio.get_running_loop().add_signal_handler(number, stop.set)
    async with running(**vars(options)) as core:
        logs.log.info("serving a simulated core", nrf=core.url, seed=core.seed)
        await stop.wait()


def main() -> None:
    options = _options()
    logs.configure("coresim", "info")
    try:
        uvloop.run(_serve(options))
    except OSError as error:
        sys.exit(f"coresim cannot serve as {options.advertise or options.host}: {error}")


if __name__ == "__main__":
    main()
