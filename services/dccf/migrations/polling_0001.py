"""What each polled source last showed, and its events until the bus has them."""

from alembic import op

revision = "polling_0001"
down_revision = None
branch_labels = ("polling",)


def upgrade() -> None:
    op.execute(
        """create table polled_sources (
            key text primary key,
            kind text not null,
            nf_type text not null,
            nf_instance_id text,
            state jsonb,
            polled timestamptz,
            last_event timestamptz,
            events bigint not null,
            failing text,
            lacking text
        )"""
    )
    op.execute("create table polled_events (id bigserial primary key, events bytea not null)")
