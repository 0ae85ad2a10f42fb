"""Telling a dependency's outage, which passes, from a fault of ours, which does not."""

import asyncpg
import redis.exceptions
import sqlalchemy.exc

from sbi_common.problems import Problem, Unavailable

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
        if isinstance(cause, _REDIS):
            return Unavailable("Redis is unavailable")
        if isinstance(cause, _POSTGRES):
            return Unavailable("Postgres is unavailable")
        if isinstance(cause, OSError):
            return Unavailable(f"a dependency is unavailable: {cause or 'timed out'}")
        cause = cause.__cause__
    return None
