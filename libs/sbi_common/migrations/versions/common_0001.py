"""The NF's identity, subscriptions, the outbox, and subscriptions held at peers."""

from alembic import op

revision = "common_0001"
down_revision = None
branch_labels = ("common",)


def upgrade() -> None:
    for statement in (
        "create table identity (name text primary key, value text not null)",
        """create table subscriptions (
            id text primary key,
            kind text not null,
            owner text,
            body jsonb not null,
            state jsonb not null,
            revision bigint not null,
            created timestamptz not null,
            due timestamptz,
            expires timestamptz,
            reports_left bigint
        )""",
        "create index subscriptions_due on subscriptions (kind, due)",
        "create index subscriptions_expires on subscriptions (expires)",
        "create index subscriptions_owner on subscriptions (kind, owner)",
        "create table subscription_revisions (kind text primary key, revision bigint not null)",
        """create table outbox_lanes (
            id bigserial primary key,
            subscription text not null,
            url text not null,
            size bigint not null,
            due timestamptz not null,
            failures integer not null default 0,
            failing_since timestamptz,
            error text
        )""",
        "create unique index outbox_lanes_endpoint on outbox_lanes (subscription, md5(url))",
        """create table outbox_messages (
            lane bigint references outbox_lanes on delete cascade,
            id bigserial,
            callback text not null,
            body bytea not null,
            primary key (lane, id)
        )""",
        """create table outbox_held (
            subscription text,
            id bigserial,
            url text not null,
            callback text not null,
            body bytea not null,
            primary key (subscription, id)
        )""",
        """create table outbox_moves (
            subscription text not null,
            url text not null,
            target text,
            made timestamptz not null default now()
        )""",
        "create index outbox_moves_subscription on outbox_moves (subscription)",
        """create table remote_subscriptions (
            id text primary key,
            reconciler text not null,
            key text not null,
            wanted jsonb not null,
            location text,
            reply jsonb not null,
            renew_at timestamptz
        )""",
    ):
        op.execute(statement)
