"""The known sources, and the reading of past windows."""

from alembic import op

revision = "dccf_0001"
down_revision = None
branch_labels = ("dccf",)


def upgrade() -> None:
    for statement in (
        """create table known_sources (
            kind text primary key,
            sources jsonb not null,
            missing jsonb not null,
            error text,
            checked timestamptz not null
        )""",
        """create table replays (
            subscription text primary key,
            updates bigint not null,
            due timestamptz not null
        )""",
        """create table replayed (
            subscription text not null,
            event text not null,
            primary key (subscription, event)
        )""",
        """create table held_events (
            subscription text not null,
            id bigserial,
            events bytea not null,
            primary key (subscription, id)
        )""",
    ):
        op.execute(statement)
