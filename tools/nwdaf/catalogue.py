"""The Analytics IDs that are installed here. They are slow to import, and `--help` needs none."""

from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from nwdaf_analytics import Analytic, Layout


def analytic_for(name: str) -> "Analytic | None":
    from nwdaf_analytics import registry

    return registry.analytic_for(name)


def layout_of(event: str) -> "Layout":
    """Without columns for an ID that has no layout, or that only the AnLF knows."""
    from nwdaf_analytics import Layout

    analytic = analytic_for(event)
    return (analytic and analytic.layout) or Layout(event)
