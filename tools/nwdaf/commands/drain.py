"""`nwdaf drain`: hand the AnLF's subscriptions to other NWDAFs."""

from typing import Annotated

import typer

from nwdaf.commands.options import AsJson, Token, Url, event_name
from nwdaf.errors import Failure
from nwdaf.remote import DEFAULT_URL, ConsoleClient
from nwdaf.terminal import progress, say, show_json, show_table

To = Annotated[str | None, typer.Option(metavar="ID", help="The target's NF instance ID.")]
Only = Annotated[
    str | None,
    typer.Option("--event", parser=event_name, metavar="EVENT", help="Only those that have it."),
]
Prepare = Annotated[bool, typer.Option("--prepare", help="Only have the targets get ready.")]
Cancel = Annotated[bool, typer.Option("--cancel", help="Call off what --prepare began.")]


def drain(
    to: To = None,
    event: Only = None,
    prepare: Prepare = False,
    cancel: Cancel = False,
    url: Url = DEFAULT_URL,
    token: Token = None,
    as_json: AsJson = False,
) -> None:
    """Hand the analytics subscriptions to other NWDAFs. One that cannot move is served on."""
    if cancel and (prepare or to):
        raise typer.BadParameter("cannot be given with --prepare or --to", param_hint="--cancel")
    step = "cancel" if cancel else "prepare" if prepare else "transfer"
    choices = {"step": step, "to": to, "event": event}
    with progress() as bars:
        bars.add_task("Draining", total=None)
        outcome = ConsoleClient(url, token).drain({name: v for name, v in choices.items() if v})
    if as_json:
        show_json(outcome)
    elif cancel:
        say(f"Preparations called off: {outcome['cancelled']}.", "bold")
    else:
        done = "Prepared" if prepare else "Moved"
        say(f"{done}: {sum(outcome['done'].values())}.", "bold")
        for heads, name in ((("NWDAF", done), "done"), (("Subscription", "Why not"), "failed")):
            if outcome[name]:
                show_table(heads, outcome[name].items())
    if outcome.get("failed"):
        raise Failure(f"{len(outcome['failed'])} of the subscriptions found no target")
