"""`nwdaf up`: everything on one machine, until Ctrl-C."""

from pathlib import Path
from typing import Annotated

import typer

from nwdaf.commands.options import Config, Core, Kafka, Nrf, Postgres, Redis, setting_flags


def up(
    demo: Annotated[
        bool, typer.Option("--demo", help="Add a simulated core, with a week of history.")
    ] = False,
    data_dir: Annotated[
        Path, typer.Option(metavar="DIR", help="Where data, models and logs are kept.")
    ] = Path(".nwdaf"),
    port: Annotated[
        int | None,
        typer.Option(metavar="P", help="The console's port, by default 8800. P to P+15 are used."),
    ] = None,
    config: Config = None,
    nrf: Nrf = None,
    core: Core = None,
    postgres: Postgres = None,
    redis: Redis = None,
    kafka: Kafka = None,
) -> None:
    """Run the five services and the console, with their own Postgres, Valkey and MLflow."""
    from nwdaf.stack.run import run

    flags = setting_flags(kafka, nrf=nrf, core=core, postgres=postgres, redis=redis)
    run(data_dir, port, config, flags, demo)
