"""What, between two OpenAPI schemas, would break a client written for the older one.

A request may come to accept more, and a reply to hold more fields or new choices. Nothing else may change.
"""

from math import inf

UPPER_LIMITS, LOWER_LIMITS = ("maximum", "maxLength", "maxItems"), ("minimum", "minLength", "minItems")
# The sizes of integer columns, which depend on the database.
COLUMN_SIZES = ["int32", "int64", *(edge for bits in (15, 31, 63) for edge in (-(2**bits), 2**bits - 1))]


def breaking_changes(old, new):
    was, now = _operations(old), _operations(new)
    return [
        f"{route}: {change}"
        for route in was
        for change in (_operation(was[route], now[route]) if route in now else ["is gone"])
    ]


def _operations(document):
    paths = _without_references(document["paths"], document["components"]["schemas"])
    return {f"{verb.upper()} {path}": operation for path in paths for verb, operation in paths[path].items()}


def _without_references(node, schemas):
    if isinstance(node, list):
        return [_without_references(each, schemas) for each in node]
    if not isinstance(node, dict):
        return node
    if "$ref" in node:
        return _without_references(schemas[node["$ref"].rpartition("/")[2]], schemas)
    plain = {key: _without_references(value, schemas) for key, value in node.items() if value not in COLUMN_SIZES}
    for part in plain.pop("allOf", []):
        plain = part | plain
    return plain


def _operation(was, now):
    if was["operationId"] != now["operationId"]:
        yield "its operationId has changed"
    if any(way not in now.get("security", []) for way in was.get("security", [])):
        yield "a way of signing in is gone"
    yield from _value(_parameters(was), _parameters(now), "parameters", is_sent=True)
    body, new_body = was.get("requestBody", {}), now.get("requestBody", {})
    if new_body.get("required") and not body.get("required"):
        yield "request is now required"
    yield from _content(body, new_body, "request", is_sent=True)
    for status, reply in was["responses"].items():
        if status in now["responses"]:
            yield from _content(reply, now["responses"][status], f"reply {status}", is_sent=False)
        elif status.startswith("2"):
            yield f"reply {status} is gone"


def _parameters(operation):
    named = {f"{each['in']}.{each['name']}": each for each in operation.get("parameters", [])}
    return {
        "properties": {name: each["schema"] for name, each in named.items()},
        "required": [name for name, each in named.items() if each.get("required")],
    }


def _content(was, now, place, *, is_sent):
    for kind, content in was.get("content", {}).items():
        if kind in now.get("content", {}):
            yield from _value(content["schema"], now["content"][kind]["schema"], place, is_sent=is_sent)
        else:
            yield f"{place} as {kind} is gone"


def _value(was, now, place, *, is_sent):
    # Whatever the writer may write, the reader must be able to read.
    written, read = (was, now) if is_sent else (now, was)
    if written.get("nullable") and not read.get("nullable"):
        yield f"{place} {'may no longer' if is_sent else 'may now'} be null"
    if "oneOf" in was or "oneOf" in now:
        for form in written.get("oneOf", [written]):
            pairs = ((form, other) if is_sent else (other, form) for other in read.get("oneOf", [read]))
            if all(list(_shape(*pair, place, is_sent=is_sent)) for pair in pairs):
                yield f"{place} has changed its form"
    else:
        yield from _shape(was, now, place, is_sent=is_sent)


def _shape(was, now, place, *, is_sent):
    written, read = (was, now) if is_sent else (now, was)
    for key in ("type", "format", *(["pattern"] if is_sent else [])):
        if key in read and read[key] != written.get(key):
            yield f"{place} has changed its {key}"
    if "enum" in now and (lost := [word for word in was.get("enum", []) if word not in now["enum"]]):
        yield f"{place} has lost the choices {lost}"
    if is_sent and _is_narrower(was, now):
        yield f"{place} accepts less"
    if is_sent and "default" in was and was["default"] != now.get("default"):
        yield f"{place} has changed its default"
    for name in sorted(set(read.get("required", [])) - set(written.get("required", []))):
        if name in now.get("properties", {}):
            yield f"{place}.{name} {'is now required' if is_sent else 'may now be left out'}"
    for name, inner in was.get("properties", {}).items():
        if name in now.get("properties", {}):
            yield from _value(inner, now["properties"][name], f"{place}.{name}", is_sent=is_sent)
        else:
            yield f"{place}.{name} is gone"
    for key in ("items", "additionalProperties"):
        if isinstance(was.get(key), dict) and isinstance(now.get(key), dict):
            yield from _value(was[key], now[key], f"{place}[]", is_sent=is_sent)


def _is_narrower(was, now):
    return (
        ("enum" in now and "enum" not in was)
        or any(now.get(key, inf) < was.get(key, inf) for key in UPPER_LIMITS)
        or any(now.get(key, -inf) > was.get(key, -inf) for key in LOWER_LIMITS)
    )
