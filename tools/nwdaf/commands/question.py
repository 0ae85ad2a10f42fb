"""What `ask` and `watch` have in common: the flags that make up a question."""

import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import wraps
from inspect import Parameter, Signature, signature
from typing import Annotated, Any

import typer

from nwdaf.commands.options import duration_option, window
from nwdaf.errors import BadInput
from nwdaf.questions.choices import Choices, Json
from nwdaf.questions.request import advised
from sbi_common.protocol.times import format_time


def _many(name: str, metavar: str, purpose: str) -> object:
    option = typer.Option(name, metavar=metavar, help=f"{purpose} Repeatable.")
    return Annotated[list[str] | None, option]


def _json(name: str, purpose: str) -> object:
    return Annotated[str | None, typer.Option(name, metavar="JSON", help=purpose)]


Next = Annotated[int | None, duration_option("--next", "Predict the period that starts now.")]
Limit = Annotated[
    int | None, typer.Option("--max", min=1, max=2**31, metavar="N", help="At most N results.")
]
_CHOICES = {
    "nf": _many("--nf", "NF", "An NF instance ID, or a name that answers show."),
    "nf_type": _many("--nf-type", "TYPE", "An NF type, such as UPF."),
    "nf_set": _many("--nf-set", "ID", "An NF set ID."),
    "slice": _many("--slice", "SST[-SD]", "A slice, such as 1-00007b."),
    "dnn": _many("--dnn", "DNN", "A data network."),
    "app": _many("--app", "ID", "An application."),
    "tac": _many("--tac", "[MCC-MNC-]TAC", "A tracking area, in hex."),
    "cell": _many("--cell", "[MCC-MNC-]ID", "A cell, in hex; 7 digits for E-UTRA."),
    "ue": _many("--ue", "ID", "A SUPI, a GPSI, or the digits of an IMSI."),
    "group": _many("--group", "ID", "An internal group ID."),
    "subset": _many("--subset", "NAME", "A part, such as NF_PEAK_LOAD."),
    "filter": _json("--filter", "More filter attributes, as sent."),
    "target": _json("--target", "The UEs: a TargetUeInformation."),
}


def with_choices(command: Callable[..., None]) -> Callable[..., None]:
    """Puts a flag for each field of `Choices` in the place of the parameter `choices`."""

    @wraps(command)
    def with_flags(*arguments: Any, **flags: Any) -> None:
        choices = Choices(**{name: flags.pop(name, None) for name in _CHOICES})
        command(*arguments, choices=choices, **flags)

    parameters = list(signature(command).parameters.values())
    at = [parameter.name for parameter in parameters].index("choices")
    parameters[at : at + 1] = (
        Parameter(name, Parameter.KEYWORD_ONLY, default=None, annotation=annotation)
        for name, annotation in _CHOICES.items()
    )
    with_flags.__signature__ = Signature(parameters)  # type: ignore[attr-defined]
    return with_flags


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
