"""Defaults, for the rows that were stored before their document had some field."""

import functools
import typing
from collections.abc import Callable, Iterator
from typing import Any

import orjson
from pydantic import BaseModel
from pydantic_core import to_json

from models.vocabulary import R


def _blocks_in(annotation: Any) -> Iterator[type[BaseModel]]:
    if isinstance(annotation, type) and issubclass(annotation, BaseModel):
        yield annotation
    for argument in typing.get_args(annotation):
        yield from _blocks_in(argument)


class Defaults:
    def __init__(self, model: type[BaseModel]) -> None:
        self._json: dict[str, bytes] = {}
        self._blocks: dict[str, Defaults] = {}
        for attribute, info in model.model_fields.items():
            name = info.alias or attribute
            if not info.is_required() and (default := info.get_default(call_default_factory=True)) is not None:
                if isinstance(default, BaseModel):
                    default.model_rebuild()  # Its build is deferred, and before pydantic 2.14 `to_json` does not do it.
                self._json[name] = to_json(default, by_alias=True, exclude_none=True)
            for inner in map(defaults_of, _blocks_in(info.annotation)):
                if inner._json or inner._blocks:
                    self._blocks[name] = inner

    def __contains__(self, name: str) -> bool:
        return name in self._json

    def __getitem__(self, name: str) -> Any:
        """A value of its own each time."""
        return orjson.loads(self._json[name])

    def fill(self, row: R) -> R:
        """The row with all its defaults. It is not changed, and is itself returned in the usual case."""
        filled: Any = row
        if not self._json.keys() <= row.keys():
            filled = filled | {name: self[name] for name in self._json if name not in row}
        for name, inner in self._blocks.items():
            if isinstance(value := filled.get(name), list):
                filled = filled | {name: [inner.fill(item) for item in value]}
            elif isinstance(value, dict):
                filled = filled | {name: inner.fill(value)}
        return filled  # type: ignore[no-any-return]


defaults_of: Callable[[Any], Defaults] = functools.cache(Defaults)
