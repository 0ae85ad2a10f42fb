"""The DCCF's own tables."""

from sqlalchemy import BigInteger, Column, LargeBinary, MetaData, Table, Text
from sqlalchemy.dialects.postgresql import JSONB

from sbi_common.runtime.database import Instant

tables = MetaData()
known_sources = Table(
    "known_sources",
    tables,
    Column("kind", Text, primary_key=True),
    Column("sources", JSONB, nullable=False),
    # By ID, since when the NRF has not listed it.
    Column("missing", JSONB, nullable=False),
    # By ID, its name and the digest of its profile.
    Column("profiles", JSONB, nullable=False),
    Column("error", Text),
    Column("checked", Instant, nullable=False),
)
# The subscriptions whose past is still to be read. `due` is also the end of a reader's lease.
replays = Table(
    "replays",
    tables,
    Column("subscription", Text, primary_key=True),
    Column("updates", BigInteger, nullable=False),
    Column("due", Instant, nullable=False),
)
# The events of its past that a subscription has had.
replayed = Table(
    "replayed",
    tables,
    Column("subscription", Text, primary_key=True),
    Column("event", Text, primary_key=True),
)
# Its live events, until the past has been read.
held_events = Table(
    "held_events",
    tables,
    Column("subscription", Text, primary_key=True),
    Column("id", BigInteger, primary_key=True, autoincrement=True),
    Column("events", LargeBinary, nullable=False),
)
