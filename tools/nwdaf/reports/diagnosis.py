"""The diagnosis for people to read, at the lengths that the commands need."""

from collections.abc import Callable, Collection, Iterable, Iterator

from nwdaf.diagnosis.availability import Verdict, few
from nwdaf.diagnosis.snapshot import Json
from nwdaf.terminal import say, show_table

_STYLES = {"error": "red", "warning": "yellow", "note": None}


def errors_in(diagnosis: Json) -> list[Json]:
    """The problems that need the operator."""
    return [problem for problem in diagnosis["problems"] if problem["severity"] == "error"]


def show_problems(problems: Iterable[Json], write: Callable[[str, str | None], None] = say) -> None:
    for problem in problems:
        severity = problem["severity"]
        write(f"{severity.capitalize()}: {problem['message']}", _STYLES[severity])
        if problem.get("remedy"):
            write(f"  {problem['remedy']}", None)


def show_summary(diagnosis: Json) -> None:
    """The Analytics IDs by verdict."""
    for verdict in Verdict:
        if events := [a["event"] for a in diagnosis["analytics"] if a["verdict"] == verdict]:
            say(f"{verdict.capitalize()} ({len(events)}): {' '.join(events)}")


def show_analytics(diagnosis: Json) -> None:
    show_table(("Analytics ID", "Verdict", "From", "Missing"), _rows(diagnosis))


def _rows(diagnosis: Json) -> Iterator[tuple[str, str, str | None, str | None]]:
    for analytic in diagnosis["analytics"]:
        event, outputs = analytic["event"], analytic["outputs"]
        lacking = [output for output in outputs if output["missing"]]
        if analytic.get("outputName"):
            missing = None
        elif analytic["verdict"] == Verdict.PARTLY:
            missing = few([output["name"] for output in lacking])
        else:
            # What would make it answer at all.
            missing = " and ".join(min((o["missing"] for o in lacking), key=len, default=[]))
        yield event, analytic["verdict"], few(analytic["sources"]) or None, missing or None
        for output in outputs if analytic.get("outputName") else ():
            sources, missing = few(output["sources"]), " and ".join(output["missing"])
            yield f"  {output['name']}", output["verdict"], sources or None, missing or None


def show_gaps(diagnosis: Json) -> None:
    for gap in diagnosis["gaps"]:
        say(f"\n{gap['reason']}", "bold")
        for data in gap["data"]:
            say(f"  - {data}")
        say(f"  For {', '.join(gap['events'])}.")
        say(f"  {gap.get('remedy') or 'No setting of ours supplies it.'}")


def outputs_of(diagnosis: Json, event: str, names: Collection[str] | None = None) -> list[Json]:
    """Those of an Analytics ID that have these names, or all."""
    outputs = (o for a in diagnosis["analytics"] if a["event"] == event for o in a["outputs"])
    return [output for output in outputs if names is None or output["name"] in names]


def is_unanswerable(outputs: list[Json]) -> bool:
    return bool(outputs) and all(o["verdict"] == Verdict.NOT_ANSWERABLE for o in outputs)


def explain(diagnosis: Json, event: str, names: Collection[str] | None = None) -> list[str]:
    """Why an answer may lack these outputs, or be empty: what is missing, and what is broken."""
    outputs = outputs_of(diagnosis, event, names)
    if names is None and any(output["sources"] for output in outputs):
        # It has data, so what it lacks need not be why a question found nothing.
        lacking = ", ".join(o["name"] for o in outputs if o["verdict"] == Verdict.NOT_ANSWERABLE)
        lines = [f"Not answerable here: {lacking}. `nwdaf doctor` says why."] if lacking else []
    else:
        missing = {data for output in outputs for data in output["missing"]}
        lines = [
            f"Missing: {'; '.join(data)}. {gap['reason']} {gap.get('remedy') or ''}".strip()
            for gap in diagnosis["gaps"]
            if (data := [name for name in gap["data"] if name in missing])
        ]
    if errors := [problem for problem in errors_in(diagnosis) if problem["subject"] != "task"]:
        lines.append(f"{errors[0]['message']} `nwdaf doctor` says more.")
    return lines
