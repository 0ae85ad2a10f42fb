"""`nwdaf serve`: one service in this process, as in a container."""

from enum import StrEnum
from typing import Annotated

import typer

from nwdaf.commands.options import Config, Core, Kafka, Nrf, Postgres, Redis, setting_flags
from nwdaf.errors import BadInput
from nwdaf.services import CONSOLE, definition


class Name(StrEnum):
    anlf = "anlf"
    mtlf = "mtlf"
    dccf = "dccf"
    mfaf = "mfaf"
    adrf = "adrf"
    console = CONSOLE


def serve(
    service: Annotated[Name, typer.Argument(help="Which one.")],
    config: Config = None,
    host: Annotated[
        str | None, typer.Option(metavar="ADDRESS", help="The address to listen on.")
    ] = None,
    port: Annotated[int | None, typer.Option(metavar="N", help="The port of its APIs.")] = None,
    operations_port: Annotated[
        int | None, typer.Option(metavar="N", help="The port of its health, metrics and status.")
    ] = None,
    nrf: Nrf = None,
    core: Core = None,
    postgres: Postgres = None,
    redis: Redis = None,
    kafka: Kafka = None,
) -> None:
    """Run one service, or the console, on servers that you provide."""
    from nwdaf.configuration import settings_of
    from sbi_common.settings import SettingsError

    flags = setting_flags(kafka, nrf=nrf, core=core, postgres=postgres, redis=redis)
    flags |= {"host": host, "port": port, "operations_port": operations_port}
    settings = settings_of(service.value, config, flags)
    try:
        if service is Name.console:
            from nwdaf.console.app import serve as serve_console

            serve_console(settings)
        else:
            from sbi_common.service import serve as serve_service

            serve_service(definition(service.value), settings)
    except SettingsError as error:  # Of a file that a setting names.
        raise BadInput(str(error)) from None
