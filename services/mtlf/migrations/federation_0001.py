"""Federated learning: its processes, their clients, and the files that parties exchange."""

from alembic import op

revision = "federation_0001"
down_revision = None
branch_labels = ("federation",)


def upgrade() -> None:
    for statement in (
        """create table federation_files (
            key text primary key,
            owner text not null,
            created timestamptz not null,
            file bytea not null
        )""",
        "create index on federation_files (owner)",
        """create table federation_processes (
            name text primary key,
            due timestamptz not null,
            id text,
            round integer not null default 0,
            model text,
            outcome jsonb,
            serving jsonb
        )""",
        """create table federation_members (
            secret text primary key,
            process text not null,
            root text not null,
            standing text not null,
            url text,
            missed integer not null,
            notice jsonb
        )""",
    ):
        op.execute(statement)
