"""The JSON Schema of a tariff file, with which an editor can check one as it is typed."""

from copy import deepcopy
from typing import Any

from common.calendars import HOLIDAY_NAMES
from tariffs.rates import MIRROR
from tariffs.tariff_files import Filing
from tariffs.terms import Terms
from tariffs.terms.wording import Place, places
from tariffs.vocabulary import STATES, Direction, Party, Routing, Switching, Traffic, Unit

Schema = dict[str, Any]
_DEFINED = "#/definitions/"
_REVISED = "Revised"  # Before the name of a term's definition, for the form that a revision may give.
_WORDS = {
    "unit": Unit,
    "direction": Direction,
    "traffic": Traffic,
    "routing": Routing,
    "service": Switching,
    "party": Party,
}


def tariff_schema() -> Schema:
    """Return the schema, in draft 7, which editors of TOML know. Rules across several settings are not in it."""
    template = _DEFINED + "{model}"
    schema = Filing.model_json_schema(ref_template=template)
    terms = Terms.model_json_schema(ref_template=template)
    term_definitions = terms.pop("$defs") | {"Terms": terms}
    _describe_terms(term_definitions)
    revised = {_REVISED + name: _as_revised(definition) for name, definition in term_definitions.items()}
    definitions = schema.pop("$defs") | term_definitions | revised

    schema["properties"]["terms"] = {"$ref": f"{_DEFINED}Terms"}
    schema["properties"]["state"] = {"enum": ["", *sorted(STATES)], "description": "Left out for an interstate tariff."}
    definitions["Revision"]["properties"]["terms"] = {"$ref": f"{_DEFINED}{_REVISED}Terms"}
    rate = definitions["FiledRate"]["properties"]
    for name, words in _WORDS.items():
        rate[name] = {"enum": [word.value for word in words] + ([] if name == "unit" else [""])}
    rate["rate"] = {
        "anyOf": [{"type": "number", "minimum": 0}, {"type": "string", "pattern": rf"^(\$?[0-9.]+|{MIRROR})$"}],
        "description": f'Dollars, or "{MIRROR}" to charge every element of the account\'s interstate tariff.',
    }
    head = {"$schema": "http://json-schema.org/draft-07/schema#"}
    return head | _for_toml(schema | {"definitions": definitions}) | {"title": "A Meetpoint tariff file"}


def meaning_of(place: Place, setting: str) -> str:
    """Return what a setting does, with N for its value, or a sentence for each value that it can have."""
    wording = place.wording_of(setting)
    if "any" in wording:
        is_list = "tuple" in str(place.kind.model_fields[setting].annotation)
        return wording["any"].format("LIST" if is_list else "N")
    return " ".join(f"`{value}`: {sentence}" for value, sentence in wording.items())


def _describe_terms(definitions: Schema) -> None:
    for place in places():
        definition = definitions[place.kind.__name__]
        definition["anyOf"] = [{"required": ["section"]}, {"required": ["reading"]}]
        definition["properties"]["section"]["description"] = "Where the tariff states it."
        definition["properties"]["reading"]["description"] = "What you chose, where the tariff is silent or unclear."
        for setting in place.settings:
            definition["properties"][setting]["description"] = meaning_of(place, setting)
    definitions["Calendar"]["properties"]["holidays"]["items"] = {"enum": list(HOLIDAY_NAMES)}


def _as_revised(definition: Schema) -> Schema:
    """Return a definition with nothing required, however deep."""
    revised = deepcopy(definition)
    revised.pop("required", None)
    if "properties" in revised:
        revised.pop("anyOf", None)
    _point_at_revised(revised)
    return revised


def _point_at_revised(part: object) -> None:
    if isinstance(part, dict):
        if "$ref" in part:
            part["$ref"] = part["$ref"].replace(_DEFINED, _DEFINED + _REVISED)
        part = list(part.values())
    if isinstance(part, list):
        for member in part:
            _point_at_revised(member)


def _for_toml(part: Any) -> Any:
    """Return a part of the schema without null, which TOML lacks, and without what only programmers need."""
    if isinstance(part, list):
        return [_for_toml(member) for member in part if member != {"type": "null"}]
    if not isinstance(part, dict):
        return part
    tidied = {}
    for name, member in part.items():
        if name in ("properties", "definitions"):
            tidied[name] = {key: _for_toml(each) for key, each in member.items()}
        elif name == "description":
            tidied[name] = member.partition("\n\n")[0]
        elif name not in ("title", "default"):  # One class of term has other defaults in other places.
            tidied[name] = _for_toml(member)
    if len(tidied.get("anyOf", ())) == 1:
        tidied |= tidied.pop("anyOf")[0]
    return tidied
