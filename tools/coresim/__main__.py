"""`python -m coresim`: serve a simulated core until SIGINT or SIGTERM."""

import argparse
import asyncio
import signal
import sys
from pathlib import Path

import uvloop
from pydantic import ValidationError

from coresim.core import running
from coresim.world.scenarios import Scenario
from sbi_common.protocol.times import parse_time
from sbi_common.runtime import logs
from sbi_common.settings import SettingsError, TlsSettings


def _options() -> argparse.Namespace:
    parser = argparse.ArgumentParser("python -m coresim", description="A simulated 5G core.")
    parser.add_argument("--port", type=int, default=8807, help="the NRF's; keep the next two free")
    parser.add_argument("--seed", type=int, default=1, help="the same seed gives the same network")
    parser.add_argument(
        "--scenario", type=Scenario, choices=Scenario, default="quiet", help="what is going on"
    )
    parser.add_argument(
        "--since", type=parse_time, metavar="TIME", help="when the scenario began; by default now"
    )
    parser.add_argument("--host", default="127.0.0.1", help="the address to listen on")
    parser.add_argument("--advertise", metavar="NAME", help="the host that peers are given")
    parser.add_argument("--capture", metavar="DIR", type=Path, help="record every message sent")
    for flag, meaning in {
        "--certificate": "serve https with this chain; metrics then move to the third port",
        "--key": "that certificate's key",
        "--ca": "the CAs that sign peers",
        "--token-key": "sign access tokens with this private key, and require them",
    }.items():
        parser.add_argument(flag, metavar="PEM", type=Path, help=meaning)
    parser.add_argument("--mutual", action="store_true", help="require client certificates")
    options = parser.parse_args()
    try:
        options.tls = TlsSettings(**{n: vars(options).pop(n) for n in TlsSettings.model_fields})
    except ValidationError as error:
        parser.error(error.errors()[0]["msg"].replace("Value error,", "TLS:"))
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
    except (OSError, SettingsError) as error:
        sys.exit(f"coresim cannot serve as {options.advertise or options.host}: {error}")


if __name__ == "__main__":
    main()
