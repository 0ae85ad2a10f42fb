"""The values of a JSON Schema, and what to try for each: shared by settings and the chart."""

IDS = ["5f0c7c2e-8d1b-4c55-9a3e-0b6f1d2a7c44", "6f1c1a0e-5d0b-4c56-9d3e-0a4b7a1f2c11"]
DATA_SUBS = [{"nrfDataSub": {"nfStatusNotificationUri": f"http://{host}.example"}} for host in "ab"]
_TEXTS = [
    *("http://a.example", "https://b.example:8443/prefix", *IDS),
    *("postgresql://a/b", "postgres://c/d", "redis://a", "rediss://b", "unix:///c"),
    *("10.0.0.0/8", "fd00::/8", "001-01-000001", "001-01-0002", "001-01", "262-001", "1-00007b"),
    *("NF_LOAD", "QOS_SUSTAINABILITY", "PING_PONG_ACROSS_CELLS", "UNEXPECTED_WAKEUP"),
    *("2030-01-01T00:00:00Z", "2031-01-01T00:00:00Z", "127.0.0.1", "localhost", "UPF", "AMF"),
    *("15s", "1m", "1Gi", "2.5G", "50%", "25%", "2", "all", "*", "032473", "000001"),
]
_OBJECTS = [
    *(
        {},
        *DATA_SUBS,
        {"a": "1"},
        {"a": "2"},
        {"name": "a"},
        {"name": "b"},
        {"dnn": "a"},
        {"dnn": "b"},
    ),
    *({"amf": ["LOCATION_REPORT"]}, {"1-00007b": "2"}, {"001-01-000000001": [48.1, 11.5]}),
    *({"eventSubscriptions": [{"event": event}]} for event in ("NF_LOAD", "UE_MOBILITY")),
]


def spelled(path):
    return ".".join(path).replace(".[]", "[]")


def filled(document, value):
    """The document, with the value in the place of None."""
    if isinstance(document, dict):
        return {name: filled(inner, value) for name, inner in document.items()}
    if isinstance(document, list):
        return [filled(item, value) for item in document]
    return value if document is None else document


def thinned(values):
    """Free text takes every candidate, of which two say as much."""
    for kind in (_TEXTS, [[text] for text in _TEXTS]):
        if len(texts := [value for value in values if value in kind]) >= 10:
            values = [value for value in values if value not in texts[2:]]
    return values


def leaves(root, schema=None, path=()):
    """Each path that holds no further named values, and candidates for it.

    In a path, `[]` stands for a list's item and `*` for a key of the user's choice.
    """
    forms = list(_forms(root, root if schema is None else schema))
    inner = [(name, part) for form in forms for name, part in form.get("properties", {}).items()]
    for step, keyword in (("[]", "items"), ("*", "additionalProperties")):
        inner += [(step, form[keyword]) for form in forms if _is_group(root, form.get(keyword))]
    if not inner or path[-1:] in (("data_sub",), ("ana_sub",)):  # Those two are 3GPP's types.
        yield path, [value for form in forms for value in _candidates(root, form)]
        return
    for step, part in inner:
        yield from leaves(root, part, (*path, step))


def _forms(root, schema):
    if "$ref" in schema:
        _, definitions, name = schema["$ref"].split("/")
        yield from _forms(root, root[definitions][name])
    for part in (*schema.get("anyOf", ()), *schema.get("allOf", ())):
        yield from _forms(root, part)
    yield schema


def _is_group(root, schema):
    return isinstance(schema, dict) and any("properties" in form for form in _forms(root, schema))


def _candidates(root, form):
    if "enum" in form or "const" in form:
        return form.get("enum") or [form["const"]]
    types = form["type"] if isinstance(form.get("type"), list) else [form.get("type")]
    bounds = [int(form[bound]) for bound in ("minimum", "maximum") if bound in form]
    items = _forms(root, form["items"]) if isinstance(form.get("items"), dict) else ()
    by_type = {
        "boolean": [True, False],
        "integer": [*bounds, 3, 12, 300, 900],
        "number": [*bounds, 0.5, 90, "500ms", "90s", "5m", "12h", "30d", "2w"],
        "string": _TEXTS,
        "object": _OBJECTS,
        "array": [[value] for item in items for value in _candidates(root, item)],
    }
    if not form.keys() & {"type", "$ref", "anyOf", "allOf"}:
        return _TEXTS
    return [value for name in types for value in by_type.get(name, ())]
