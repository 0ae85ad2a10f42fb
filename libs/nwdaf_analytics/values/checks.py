"""Checks of a filter that its schema does not make."""

from collections.abc import Collection, Iterable

from sbi_common.protocol.codec import Json
from sbi_common.protocol.problems import invalid, one_of

ORDERS = ("ASCENDING", "DESCENDING")


def check_choices(message: Json, at: str, **choices: Collection[str]) -> None:
    for name, known in choices.items():
        if name in message:
            one_of(message[name], known, f"{at}/{name}")


def check_positive(message: Json, at: str, names: Iterable[str]) -> None:
    for name in names:
        if message.get(name, 1) < 1:
            raise invalid(f"{at}/{name}", "should be at least 1")
