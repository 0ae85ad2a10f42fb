"""Counts by channel, and the records set aside."""

from alembic import op

revision = "mfaf_0001"
down_revision = None
branch_labels = ("mfaf",)


def upgrade() -> None:
    op.execute(
        """create table channels (
            id text primary key,
            events bigint not null,
            last_event timestamptz not null
        )"""
    )
    op.execute(
        """create table set_aside (
            digest text primary key,
            time timestamptz not null,
            reason text not null,
            record bytea not null
        )"""
    )
