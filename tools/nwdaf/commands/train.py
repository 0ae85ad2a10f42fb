"""`nwdaf train`: train now, instead of waiting for the MTLF to."""

from nwdaf.commands.options import AsJson, Event, Token, Url
from nwdaf.remote import DEFAULT_URL, ConsoleClient
from nwdaf.terminal import progress, say, show_json, show_table


def train(
    event: Event, url: Url = DEFAULT_URL, token: Token = None, as_json: AsJson = False
) -> None:
    """Train a model on the stored history. Returns once the AnLF serves the one that won."""
    with progress() as bars:
        bars.add_task(f"Training {event}", total=None)
        outcome = ConsoleClient(url, token).train(event)
    if as_json:
        show_json(outcome)
        return
    model = outcome.pop("modelId")
    if outcome.pop("replaced"):
        say(f"The AnLF now predicts {event} with the new model, {model}.", "bold")
    else:
        say(f"The new model was no better; the AnLF keeps model {model} for {event}.", "bold")
    show_table(("Figure", "Value"), outcome.items())
