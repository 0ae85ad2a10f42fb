"""What waits before it becomes a notification: buffers, samples and data to be fetched."""

from alembic import op

revision = "common_0002"
down_revision = "common_0001"


def upgrade() -> None:
    for statement in (
        """create table delivery_states (
            recipient text primary key,
            state jsonb not null,
            due timestamptz
        )""",
        "create index delivery_states_due on delivery_states (due)",
        """create table delivery_seen (
            recipient text references delivery_states on delete cascade,
            event text,
            expires timestamptz not null,
            primary key (recipient, event)
        )""",
        "create index delivery_seen_expires on delivery_seen (expires)",
        """create table delivery_buffer (
            recipient text references delivery_states on delete cascade,
            id bigserial,
            body bytea not null,
            primary key (recipient, id)
        )""",
        """create table delivery_samples (
            recipient text references delivery_states on delete cascade,
            id bigserial,
            instruction text not null,
            start double precision,
            due timestamptz,
            body bytea not null,
            primary key (recipient, id)
        )""",
        "create index delivery_samples_start on delivery_samples (recipient, instruction, start)",
        """create table delivery_fetches (
            id text primary key,
            recipient text not null,
            expires timestamptz not null,
            body bytea not null
        )""",
        "create index delivery_fetches_expires on delivery_fetches (expires)",
        "create index delivery_fetches_recipient on delivery_fetches (recipient)",
    ):
        op.execute(statement)
