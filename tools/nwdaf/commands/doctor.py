"""`nwdaf doctor`: what can be answered here, from what, and what to do about the rest."""

from nwdaf.commands.options import AsJson, Token, Url
from nwdaf.commands.status import raise_for_problems
from nwdaf.errors import Failure
from nwdaf.remote import DEFAULT_URL, ConsoleClient
from nwdaf.reports.diagnosis import show_analytics, show_gaps, show_problems
from nwdaf.terminal import say, show_json


def doctor(url: Url = DEFAULT_URL, token: Token = None, as_json: AsJson = False) -> None:
    """Show what can be answered here, and what to do about the rest. Fails as `status` does."""
    report = ConsoleClient(url, token).status()
    if not (diagnosis := report.get("diagnosis")):
        raise Failure(f"The console at {url} is of a release that makes no diagnosis.")
    if as_json:
        show_json(diagnosis)
    else:
        show_problems(diagnosis["problems"])
        if not diagnosis["problems"]:
            say("Nothing needs the operator.", "green")
        say()
        if diagnosis["analytics"]:
            show_analytics(diagnosis)
            show_gaps(diagnosis)
        else:
            say("The AnLF does not say what its analytics need, so they cannot be judged.")
    raise_for_problems(report)
