"""Prints what the code in the current folder offers to other programs, one fact on each line.

It is run as a script on a release and on today's code, so it imports only what every release has.
"""

import importlib
import inspect
import pkgutil
import sys

import beanie
import pydantic
import typer


def commands(command, path):
    yield f"command {path}"
    for parameter in command.params:
        for name in (*parameter.opts, *parameter.secondary_opts):
            yield f"{path} takes {name}"
            if not parameter.required:
                yield f"{path} can do without {name}"
            if parameter.envvar:
                yield f"{path} reads {name} from {parameter.envvar}"
    for name, below in getattr(command, "commands", {}).items():
        yield from commands(below, f"{path} {name}")


def settings():
    from masterdata.settings import Settings

    for name, field in Settings.model_fields.items():
        yield f"the setting {name} is {field.default!r} by default"


def documents():
    import models

    for found in pkgutil.iter_modules(models.__path__, "models."):
        for name, model in vars(importlib.import_module(found.name)).items():
            if inspect.isclass(model) and issubclass(model, pydantic.BaseModel) and model.__module__ == found.name:
                for attribute, field in model.model_fields.items():
                    if attribute not in beanie.Document.model_fields:
                        yield f"{name}.{attribute} is stored as {field.alias}"


if __name__ == "__main__":
    sys.path[0] = ""
    from masterdata.cli import app

    print(*commands(typer.main.get_command(app), "masterdata"), *settings(), *documents(), sep="\n")
