"""The Analytics IDs that installed packages add, by the entry point group `nwdaf.analytics`."""

import re
from collections.abc import Iterable, Iterator
from importlib.metadata import entry_points

from nwdaf_analytics.analytic import Analytic
from sbi_common.wire.nnwdaf_eventssubscription import EventSubscription

GROUP = "nwdaf.analytics"


def with_plugins(built_in: Iterable[Analytic]) -> list[Analytic]:
    """A package that cannot be used is an ImportError: without it, its ID would just be unknown."""
    analytics = list(built_in)
    # For each name that must be unique, what it stands for and whose that is.
    owners = {name: (thing, "nwdaf") for a in analytics for name, thing in _claims(a)}
    for entry in sorted(entry_points(group=GROUP), key=lambda entry: entry.value):
        package = entry.dist.name if entry.dist else entry.module
        try:
            analytics.append(_checked(entry.load()))
            for name, thing in _claims(analytics[-1]):
                first, owner = owners.setdefault(name, (thing, package))
                if first is not thing:
                    raise ValueError(f"{name} is taken by {owner}")
        except Exception as error:
            reason = f"{type(error).__name__}: {error}"
            message = f"The package {package} cannot add {entry.value} to {GROUP}. {reason}"
            raise ImportError(message, name=entry.module) from error
    return analytics


def refuse_settings(analytics: Iterable[Analytic], general: set[str]) -> None:
    """An analytic would be given the general setting of that name in place of its own."""
    for analytic in analytics:
        if analytic.settings and (taken := general & analytic.settings.model_fields.keys()):
            reason = f"the setting {min(taken)} is taken by the AnLF"
            raise ImportError(f"The Analytics ID {analytic.event} cannot be used: {reason}")


def names_of(analytic: Analytic) -> set[str]:
    return {analytic.event, analytic.event_id or analytic.event, *analytic.aliases}


def _checked(analytic: object) -> Analytic:
    if not isinstance(analytic, Analytic):
        raise TypeError("it should be an instance of nwdaf_analytics.Analytic")
    if not re.fullmatch("[A-Z0-9_]+", analytic.event):
        raise ValueError("its event should be of capitals, digits and underscores")
    # Any other would be passed over in a request, as an attribute of a later release is.
    if unknown := analytic.filters - EventSubscription.__annotations__.keys() - {"snssais"}:
        raise ValueError(f"{min(unknown)} is not an attribute of EventSubscription")
    return analytic


def _claims(analytic: Analytic) -> Iterator[tuple[str, object]]:
    for name in names_of(analytic):
        yield f"the Analytics ID {name}", analytic
    for input in (*analytic.inputs, *analytic.further_inputs):
        yield f"the input name {input.name}", input
    for name in analytic.settings.model_fields if analytic.settings else ():
        yield f"the setting {name}", analytic.settings
