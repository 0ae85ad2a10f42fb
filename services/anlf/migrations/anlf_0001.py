"""NFs, series, observations, the state of collection, and models."""

from alembic import op

revision = "anlf_0001"
down_revision = None
branch_labels = ("anlf",)


def upgrade() -> None:
    for statement in (
        """create table nfs (
            id text primary key,
            type text,
            labels jsonb not null,
            profile jsonb,
            profile_time timestamptz
        )""",
        """create table series (
            id bigserial primary key,
            name text not null,
            nf text not null,
            labels jsonb not null,
            revision bigint not null
        )""",
        "create unique index series_key on series (md5(name), nf, md5(labels::text))",
        "create index series_name on series using hash (name)",
        "create index series_nf on series (nf)",
        """create table chunks (
            series bigint references series on delete cascade,
            hour integer,
            revision bigint not null,
            received timestamptz not null,
            count integer not null,
            integral double precision not null,
            covered double precision not null,
            peak double precision,
            rim bytea not null,
            samples bytea not null,
            primary key (series, hour)
        ) with (fillfactor = 80)""",
        """create table observations (
            input text,
            supi text,
            time timestamptz,
            id text,
            received timestamptz not null,
            data jsonb not null,
            primary key (input, supi, time, id)
        )""",
        "create index observations_time on observations (input, time)",
        "create index observations_received on observations using brin (received)",
        "create table demands (input text primary key, until timestamptz not null)",
        """create table fills (
            key text primary key,
            resource text not null,
            until timestamptz not null
        )""",
        """create table models (
            event text primary key,
            model_id bigint,
            checksum text not null,
            file bytea not null
        )""",
    ):
        op.execute(statement)
