"""The recorded answers: a file for each Analytics ID, a line for each request."""

import json
import math
from hashlib import blake2b
from pathlib import Path

FOLDER = Path(__file__).with_name("recorded")
# A longer answer keeps the first items of each list, and a digest of the others.
_MAX_LENGTH = 900
_ABBREVIATED = {
    '{"mcc":"999","mnc":"70"}': '"PLMN"',
    "imsi-9997000000000": "imsi-",
    "2026-03-04T": "T",
}


def _text(value):
    return json.dumps(value, separators=(",", ":"), sort_keys=True, ensure_ascii=False)


def compact(answer):
    """The answer as it is recorded."""
    text = _text(answer)
    for long, short in _ABBREVIATED.items():
        text = text.replace(long, short)
    answer = json.loads(text, parse_float=lambda number: float(f"{float(number):.12g}"))
    # Printed lines keep their title, their headings and a row.
    counts = (3,) if isinstance(answer, list) else (3, 2, 1)
    forms = [answer, *(_abridged(answer, kept) for kept in counts)]
    return next((form for form in forms if len(_text(form)) <= _MAX_LENGTH), forms[-1])


def _abridged(value, kept):
    if isinstance(value, dict):
        return {name: _abridged(item, kept) for name, item in value.items()}
    if not isinstance(value, list):
        return value
    first, others = value[:kept], value[kept:]
    if len(_text(others)) < 60:
        return [_abridged(item, kept) for item in value]
    rounded = json.loads(_text(others), parse_float=_rounded)
    digest = blake2b(_text(rounded).encode(), digest_size=6).hexdigest()
    return [*(_abridged(item, kept) for item in first), f"and {len(others)} more, {digest}"]


def _rounded(number):
    """So that adding up in another order changes no digest."""
    return float(f"{round(float(number), 9):.7g}") + 0.0


def write(folder, answers):
    folder.mkdir(exist_ok=True)
    for event, by_name in answers.items():
        lines = ",\n".join(f"{_text(name)}: {_text(answer)}" for name, answer in by_name.items())
        (folder / f"{event}.json").write_text(f"{{\n{lines}\n}}\n", encoding="utf-8")


def read(event):
    return json.loads((FOLDER / f"{event}.json").read_text(encoding="utf-8"))


def differences(recorded, given, path):
    if isinstance(recorded, dict) and isinstance(given, dict):
        for name in recorded | given:
            pair = recorded.get(name, "(absent)"), given.get(name, "(absent)")
            yield from differences(*pair, f"{path}/{name}")
    elif isinstance(recorded, list) and isinstance(given, list) and len(recorded) == len(given):
        for index, pair in enumerate(zip(recorded, given, strict=True)):
            yield from differences(*pair, f"{path}/{index}")
    elif not _same(recorded, given):
        yield f"{path}: was {_text(recorded)[:300]}, is {_text(given)[:300]}"


def _same(recorded, given):
    if isinstance(recorded, float) and isinstance(given, float):
        return math.isclose(recorded, given, rel_tol=1e-9, abs_tol=1e-9)
    return type(recorded) is type(given) and recorded == given
