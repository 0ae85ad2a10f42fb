"""Why an answer is empty or incomplete, from the console's diagnosis."""

from nwdaf.diagnosis.snapshot import Json
from nwdaf.errors import Failure
from nwdaf.remote import ConsoleClient
from nwdaf.reports.coverage import not_examined
from nwdaf.reports.diagnosis import explain, is_unanswerable, outputs_of


def explanation(console: ConsoleClient, event: str, answer: Json | None = None) -> list[str]:
    return explain(_diagnosis(console), event, not_examined(answer or {}))


def may_come(console: ConsoleClient, event: str, answer: Json) -> bool:
    """Whether a source may yet give what the answer lacks."""
    return not is_unanswerable(outputs_of(_diagnosis(console), event, not_examined(answer)))


def _diagnosis(console: ConsoleClient) -> Json:
    try:
        return console.diagnosis()
    except Failure:  # A console of an earlier release has none, and the answer stands without it.
        return {"problems": [], "analytics": [], "gaps": []}
