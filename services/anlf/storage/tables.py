"""The AnLF's tables."""

from sqlalchemy import (
    BigInteger,
    Column,
    Double,
    ForeignKey,
    Integer,
    LargeBinary,
    MetaData,
    Table,
    Text,
)
from sqlalchemy.dialects.postgresql import JSONB

from sbi_common.runtime.database import Instant

metadata = MetaData()

nfs = Table(
    "nfs",
    metadata,
    Column("id", Text, primary_key=True),
    Column("type", Text),
    # What measurements say of it.
    Column("labels", JSONB, nullable=False),
    # What the NRF says, and as of when.
    Column("profile", JSONB),
    Column("profile_time", Instant),
    # Up to when measurements show it to serve, though the NRF does not list it.
    Column("measured_until", Instant),
)
# The instance IDs that each NF has had, on cores whose NFs take a new one at each start.
nf_instances = Table(
    "nf_instances",
    metadata,
    Column("id", Text, primary_key=True),
    Column("nf", Text, ForeignKey(nfs.c.id, ondelete="CASCADE"), nullable=False),
    Column("since", Instant, nullable=False),
)
series = Table(
    "series",
    metadata,
    Column("id", BigInteger, primary_key=True),
    Column("name", Text, nullable=False),
    Column("nf", Text, nullable=False),
    Column("labels", JSONB, nullable=False),
    Column("revision", BigInteger, nullable=False),
)
# An hour of one series: its samples, and their roll-up from the first to the start of the last.
chunks = Table(
    "chunks",
    metadata,
    Column("series", BigInteger, ForeignKey(series.c.id, ondelete="CASCADE"), primary_key=True),
    Column("hour", Integer, primary_key=True),
    Column("revision", BigInteger, nullable=False),
    Column("received", Instant, nullable=False),
    Column("count", Integer, nullable=False),
    Column("integral", Double, nullable=False),
    Column("covered", Double, nullable=False),
    Column("peak", Double),
    # The first sample's time and the last sample, which join it to its neighbours.
    Column("rim", LargeBinary, nullable=False),
    Column("samples", LargeBinary, nullable=False),
)
observations = Table(
    "observations",
    metadata,
    Column("input", Text, primary_key=True),
    Column("supi", Text, primary_key=True),
    Column("time", Instant, primary_key=True),
    Column("id", Text, primary_key=True),
    Column("received", Instant, nullable=False),
    Column("data", JSONB, nullable=False),
    # When a state was last known to hold still.
    Column("confirmed", Instant),
)
# What one-off requests have needed.
demands = Table(
    "demands",
    metadata,
    Column("input", Text, primary_key=True),
    Column("until", Instant, nullable=False),
)
# For each data subscription, up to when we have what the ADRF has, and through which resource.
fills = Table(
    "fills",
    metadata,
    Column("key", Text, primary_key=True),
    Column("resource", Text, nullable=False),
    Column("until", Instant, nullable=False),
)
models = Table(
    "models",
    metadata,
    Column("event", Text, primary_key=True),
    Column("model_id", BigInteger),
    Column("checksum", Text, nullable=False),
    Column("file", LargeBinary, nullable=False),
)
