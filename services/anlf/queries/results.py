"""Results and what went into them, whether we computed them or another NWDAF did."""

from dataclasses import dataclass
from typing import Any

from nwdaf_analytics.data.view import Provenance
from sbi_common.protocol.problems import Problem

# What another NWDAF's results can raise in our hands, even if they fit their schema.
MALFORMED = (Problem, LookupError, TypeError, ValueError, ArithmeticError)


@dataclass(frozen=True)
class ComputedResults:
    # In the wire's form from an NWDAF that was asked, and else in the analytic's.
    results: list[Any]
    provenance: Provenance
    # There are no results because the period's data was not collected.
    unavailable: bool = False
    model_id: int | None = None
    # Whether they come from an NWDAF that gives tallies when asked.
    tallied: bool = True
