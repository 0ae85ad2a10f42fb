"""Events, the records that hold them, fetches and models. Times are Unix seconds."""

from alembic import op

revision = "adrf_0001"
down_revision = None
branch_labels = ("adrf",)


def upgrade() -> None:
    for statement in (
        "create table journal (seq bigint not null)",
        "insert into journal values (0)",
        "create table totals (kind text primary key, events bigint not null)",
        """create table catalogue (
            kind text,
            name text,
            oldest float8 not null,
            newest float8 not null,
            seq bigint not null,
            primary key (kind, name)
        )""",
        """create table events (
            seq bigint not null,
            batch bigint not null,
            time float8 not null,
            received float8 not null,
            kind text collate "C" not null,
            id text collate "C" not null,
            type text not null,
            source text,
            owner text,
            data_set text collate "C",
            body bytea
        ) partition by range (time)""",
        "create table events_other partition of events default",
        "create index on events (seq)",
        "create index on events (kind, time, id)",
        "create index on events (data_set, kind, time, id) where data_set is not null",
        """create table records (
            id text primary key,
            batch bigint not null,
            last_seq bigint not null,
            digest bytea,
            owner text,
            data_set text,
            head jsonb not null,
            expires float8 not null,
            alert_at float8,
            alert_tried boolean not null default false
        )""",
        "create index on records (batch)",
        "create index on records (digest)",
        "create index on records (data_set, last_seq) where data_set is not null",
        "create index on records (expires)",
        "create index on records (alert_at) where alert_at is not null",
        """create table fetches (
            id text primary key,
            owner text,
            query jsonb not null,
            cursor jsonb,
            seqs bigint[],
            expires timestamptz not null
        )""",
        "create index on fetches (expires)",
        """create table model_records (
            id text primary key,
            owner text,
            producer jsonb not null
        )""",
        """create table models (
            number bigserial primary key,
            record text not null references model_records on delete cascade,
            model_id numeric not null,
            token text not null unique,
            allowed jsonb not null,
            size bigint not null,
            artifact text not null,
            content bytea not null
        )""",
        "alter table models alter content set storage external",
        "create index on models (record)",
        "create index on models (model_id)",
        "create table mlflow_copies (artifact text primary key)",
    ):
        op.execute(statement)
