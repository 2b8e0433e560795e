"""The JSON Schema of a spec, built from the same classes that validate one."""

from typing import Any

from pydantic.json_schema import models_json_schema

from credrun.spec import catalogue
from credrun.spec.fields import Section
from credrun.spec.outline import Outline


def json_schema() -> dict[str, Any]:
    parts: dict[str, dict[str, type[Section]]] = {}
    for name in catalogue.MODELS:
        model = catalogue.find(name)
        parts[name] = {"data": model.shape.keys, "settings": model.settings, "priors": model.priors}
        if combination := catalogue.family_of(name).combination:
            parts[name]["combine"] = combination
    kinds: dict[type[Section], None] = dict.fromkeys(
        [Outline, *(kind for part in parts.values() for kind in part.values())]
    )
    references, schema = models_json_schema([(kind, "validation") for kind in kinds])
    outline: dict[str, Any] = schema["$defs"].pop("Outline")
    outline["properties"]["model"] = {"description": "The model to fit.", "enum": list(parts)}
    outline["properties"]["grid"]["type"] = ["object", "array"]
    rivals = outline["properties"]["versus"]
    rivals["items"] = {"anyOf": [rivals["items"], {"enum": list(parts)}]}
    for name, part in parts.items():
        # A required setting may come from `grid` instead.
        settings = references[part["settings"], "validation"]["$ref"].rpartition("/")[2]
        schema["$defs"][settings].pop("required", None)
        rule = {section: references[kind, "validation"] for section, kind in part.items()}
        outline.setdefault("allOf", []).append(
            {"if": {"properties": {"model": {"const": name}}}, "then": {"properties": rule}}
        )
    header = {"$schema": "https://json-schema.org/draft/2020-12/schema"}
    return header | outline | {"title": "credrun spec", "$defs": schema["$defs"]}
