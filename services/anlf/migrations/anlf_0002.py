"""When an observation of a state was last known to hold still."""

from alembic import op

revision = "anlf_0002"
down_revision = "anlf_0001"


def upgrade() -> None:
    op.execute("alter table observations add confirmed timestamptz")
    op.execute(
        "create index observations_confirmed on observations (input, confirmed)"
        " where confirmed is not null"
    )
