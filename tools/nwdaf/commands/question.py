"""What `ask` and `watch` have in common: the flags that make up a question."""

import time
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Annotated, Any

import typer

from nwdaf.commands.options import duration_option, window
from nwdaf.errors import BadInput
from nwdaf.questions.choices import Json
from nwdaf.questions.question import advised
from sbi_common.protocol.times import format_time


def _many(name: str, metavar: str, purpose: str) -> Any:
    return typer.Option(name, metavar=metavar, help=f"{purpose} Repeatable.")


Texts = list[str] | None
Next = Annotated[int | None, duration_option("--next", "Predict the period that starts now.")]
Nfs = Annotated[Texts, _many("--nf", "NF", "An NF instance ID, or a name that answers show.")]
NfTypes = Annotated[Texts, _many("--nf-type", "TYPE", "An NF type, such as UPF.")]
NfSets = Annotated[Texts, _many("--nf-set", "ID", "An NF set ID.")]
Slices = Annotated[Texts, _many("--slice", "SST[-SD]", "A slice, such as 1-00007b.")]
Dnns = Annotated[Texts, _many("--dnn", "DNN", "A data network.")]
Apps = Annotated[Texts, _many("--app", "ID", "An application.")]
Tacs = Annotated[Texts, _many("--tac", "[MCC-MNC-]TAC", "A tracking area, in hex.")]
Cells = Annotated[Texts, _many("--cell", "[MCC-MNC-]ID", "A cell, in hex; 7 digits for E-UTRA.")]
Ues = Annotated[Texts, _many("--ue", "ID", "A SUPI, a GPSI, or the digits of an IMSI.")]
Groups = Annotated[Texts, _many("--group", "ID", "An internal group ID.")]
Subsets = Annotated[Texts, _many("--subset", "NAME", "A part, such as NF_PEAK_LOAD.")]
Most = Annotated[
    int | None, typer.Option("--max", min=1, max=2**31, metavar="N", help="At most N results.")
]
Filter = Annotated[
    str | None, typer.Option("--filter", metavar="JSON", help="More filter attributes, as sent.")
]
Target = Annotated[
    str | None, typer.Option("--target", metavar="JSON", help="The UEs: a TargetUeInformation.")
]


def period(
    last: int | None, next_: int | None, start: float | None = None, end: float | None = None
) -> Json:
    absolute = start is not None or end is not None
    if sum(map(bool, (last, next_, absolute))) > 1:
        raise BadInput("Give only one of --last, --next, and --start with --end.")
    if absolute:
        now = time.time()
        span = window(now if start is None else start, now if end is None else end)
        return {"startTs": format_time(span.start), "endTs": format_time(span.stop)}
    offset = -last if last else next_
    return {"offsetPeriod": offset} if offset else {}


@contextmanager
def advising() -> Iterator[None]:
    try:
        yield
    except BadInput as refusal:
        raise BadInput(advised(str(refusal))) from None
