"""Telling a dependency's outage, which passes, from a fault of ours, which does not."""

import asyncpg
import redis.exceptions
import sqlalchemy.exc

from sbi_common.protocol.problems import Problem, Unavailable

# `nwdaf doctor` looks for these words in the errors that services report.
DISK_FULL = "its disk is full"

_POSTGRES = (
    asyncpg.InterfaceError,
    asyncpg.InternalClientError,
    asyncpg.PostgresConnectionError,
    asyncpg.OperatorInterventionError,
    asyncpg.InsufficientResourcesError,
    asyncpg.TransactionRollbackError,
    sqlalchemy.exc.TimeoutError,
)
_REDIS = (
    redis.exceptions.ConnectionError,
    redis.exceptions.TimeoutError,
    redis.exceptions.OutOfMemoryError,
)


def as_problem(error: BaseException) -> Problem | None:
    """The answer that the error calls for; None if it is a fault."""
    cause: BaseException | None = error
    while cause:
        if isinstance(cause, Problem):
            return cause
        if isinstance(cause, asyncpg.DiskFullError):
            return Unavailable(f"Postgres is unavailable: {DISK_FULL}")
        if isinstance(cause, redis.exceptions.ResponseError) and str(cause).startswith("MISCONF"):
            # It refuses writes while it cannot save. Only for its log of writes does it say why.
            doubt = "" if "No space left" in str(cause) else "it cannot save; perhaps "
            return Unavailable(f"Redis is unavailable: {doubt}{DISK_FULL}")
        if isinstance(cause, _REDIS):
            return Unavailable("Redis is unavailable")
        if isinstance(cause, _POSTGRES):
            return Unavailable("Postgres is unavailable")
        if isinstance(cause, OSError):
            return Unavailable(f"a dependency is unavailable: {cause or 'timed out'}")
        cause = cause.__cause__
    return None
