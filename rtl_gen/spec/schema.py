"""The spec's JSON Schema, for editors."""

from typing import Any

from pydantic.json_schema import GenerateJsonSchema, models_json_schema

from .chain import STAGE_KINDS, ChainSpec
from .kinds import Spec


class _Plain(GenerateJsonSchema):
    """TOML has no null, and most defaults depend on other keys."""

    def nullable_schema(self, schema: Any) -> dict[str, Any]:
        return self.generate_inner(schema["schema"])

    def default_schema(self, schema: Any) -> dict[str, Any]:
        return self.generate_inner(schema["schema"])

    def field_title_should_be_set(self, schema: Any) -> bool:
        return False


def schema() -> dict[str, Any]:
    models: list[type[Spec]] = [*STAGE_KINDS.values(), ChainSpec]
    _, found = models_json_schema([(m, "validation") for m in models], schema_generator=_Plain)
    definitions, stages = found["$defs"], []
    for model in models:
        whole = definitions[model.__name__]
        whole["required"].insert(0, "kind")
        if model is not ChainSpec:
            keys = {k: v for k, v in whole["properties"].items() if k not in ChainSpec.carried}
            stages.append(
                whole
                | {"properties": keys, "required": [k for k in whole["required"] if k in keys]}
            )
    definitions["ChainSpec"]["properties"]["stage"]["items"] = {"oneOf": stages}
    return {
        "$schema": _Plain.schema_dialect,
        "title": "rtl-gen spec",
        "oneOf": [{"$ref": f"#/$defs/{model.__name__}"} for model in models],
        "$defs": definitions,
    }
