"""Some Analytics IDs have no "any UE" or "any application". The console may have examples."""

from dataclasses import replace

from nwdaf.questions.choices import Choices, Network

# The flag whose examples suit each.
_FLAGS = {
    "SM_CONGESTION": "ue",
    "E2E_DATA_VOL_TRANS_TIME": "ue",
    "RELATIVE_PROXIMITY": "group",
    "PFD_DETERMINATION": "app",
    "PDU_SESSION_TRAFFIC": "app",
}


def with_examples(event: str, choices: Choices, network: Network) -> tuple[Choices, str]:
    """The choices, and what was added to them as the flags that would have chosen it."""
    if not (flag := _FLAGS.get(event)):
        return choices, ""
    named_app = choices.app or choices.to_filter(network).keys() & {"appIds", "pduSesTrafReqs"}
    chosen = named_app if flag == "app" else choices.to_target()
    if chosen or not (examples := network().get("examples", {}).get(flag)):
        return choices, ""
    return replace(choices, **{flag: examples}), f"--{flag} {','.join(examples)}"
