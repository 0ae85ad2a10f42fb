"""Each source's name, and a digest of its profile."""

from alembic import op

revision = "dccf_0002"
down_revision = "dccf_0001"


def upgrade() -> None:
    op.execute("alter table known_sources add profiles jsonb not null default '{}'")
