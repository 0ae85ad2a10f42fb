"""`nwdaf migrate`: the schemas ahead of a rolling upgrade. A starting service does its own."""

from typing import Annotated

import typer

from nwdaf.commands.options import Config, Postgres
from nwdaf.errors import BadInput, Failure, StackUnreachable
from nwdaf.services import SERVICES, definition
from nwdaf.terminal import say


def migrate(
    services: Annotated[
        list[str] | None,
        typer.Argument(metavar="[SERVICE]...", help="Whose schemas; by default all five."),
    ] = None,
    config: Config = None,
    postgres: Postgres = None,
) -> None:
    """Create or upgrade the services' schemas in Postgres."""
    from nwdaf.configuration import given

    urls = {name: postgres or given(name, config).get("postgres") for name in services or SERVICES}
    for name, url in urls.items():
        if name not in SERVICES:
            raise BadInput(f"{name} is not one of {', '.join(SERVICES)}.")
        if not str(url).startswith(("postgresql://", "postgres://")):
            raise BadInput(f"setting {name}.postgres: give a postgresql:// URL, as by --postgres")
    for name, url in urls.items():
        _migrate(name, str(url))
        say(f"The {SERVICES[name]}'s schema is up to date.")


def _migrate(name: str, url: str) -> None:
    import asyncio

    import asyncpg
    from sqlalchemy.exc import DBAPIError

    from sbi_common import service
    from sbi_common.runtime.outages import as_problem

    try:
        asyncio.run(service.migrate(definition(name), url))
    except (OSError, ValueError, asyncpg.PostgresError, DBAPIError) as error:
        reason = error.orig if isinstance(error, DBAPIError) else error
        kind = StackUnreachable if as_problem(error) else Failure
        raise kind(f"The {SERVICES[name]}'s schema was not migrated. Postgres: {reason}") from None
