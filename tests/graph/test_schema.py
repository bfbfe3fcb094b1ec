from graph.schema import build_schema


def test_every_type_field_and_argument_has_a_description():
    missing = []
    for name, kind in build_schema()._schema.type_map.items():
        fields = getattr(kind, "fields", {})
        described = {name: kind} | {f"{name}.{key}": field for key, field in fields.items()}
        described |= {
            f"{name}.{key}({each})": argument
            for key, field in fields.items()
            for each, argument in getattr(field, "args", {}).items()
        }
        missing += [path for path, part in described.items() if not part.description and not name.startswith("__")]
    assert missing == []
