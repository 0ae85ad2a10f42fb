"""The one thing that these tests take from inside the product. Update it when that moves."""

from nwdaf.reports.analytics import show_report

__all__ = ["show_report"]
