"""`nwdaf up`: everything on one machine, until Ctrl-C."""

from pathlib import Path
from typing import Annotated

import typer

from nwdaf.commands.options import Config, Core, Kafka, Nrf, Postgres, Redis, setting_flags
from nwdaf.errors import BadInput


def up(
    demo: Annotated[
        bool, typer.Option("--demo", help="Add a simulated core, with a week of history.")
    ] = False,
    scenario: Annotated[
        str | None,
        typer.Option(
            metavar="NAME",
            help="What is going on in the demo: ping-pong (the default), commute, stadium, "
            "slice-overload, flood or quiet.",
        ),
    ] = None,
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
    from nwdaf.stack.simulation import Simulation

    if scenario and not demo:
        raise BadInput("--scenario goes with --demo.")
    flags = setting_flags(kafka, nrf=nrf, core=core, postgres=postgres, redis=redis)
    run(data_dir, port, config, flags, Simulation.of(scenario) if demo else None)
