"""Filling a template in.

A template is named by its path from the project's root, such as `archive/formats/pages/printable.html`. It writes a
sentence as Python does, with `Message` or `plural`. Whatever it shows with `{{ }}` is translated if it is a message,
and then escaped, so a user's text can only ever be text.
"""

import functools
from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING

from archive.core.languages import ENGLISH, translate
from archive.core.runtime.jobs import stoppable
from archive.formats.files.xml import as_xml_text
from models.values.message import Message, plural

if TYPE_CHECKING:
    from jinja2 import Environment
    from jinja2.runtime import Context

_ROOT = Path(__file__).parents[3]
"""The folder that holds the project's packages, in a checkout as in an install."""


def render(
    template: str, /, *, language: str = ENGLISH, say: Callable[[Message], str] | None = None, **values: object
) -> str:
    """`say` gives a message in that language, for a page that needs more than `translate`."""
    say = say or functools.partial(translate, language=language)
    return "".join(stoppable(_environment().get_template(template).generate(values, language=language, say=say)))


@functools.cache
def _environment() -> "Environment":
    import jinja2  # Only now, since most commands make no page.

    environment = jinja2.Environment(
        loader=jinja2.FileSystemLoader(_ROOT),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        finalize=jinja2.pass_context(_shown),
        trim_blocks=True,
        lstrip_blocks=True,
        keep_trailing_newline=True,
    )
    environment.globals.update(Message=Message, plural=plural)
    return environment


def _shown(context: "Context", value: object) -> object:
    """What `{{ value }}` stands for, before it is escaped."""
    if isinstance(value, Message):
        value = context["say"](value)
    is_markup = hasattr(value, "__html__")  # From a macro or a block, whose own values have been through here.
    return as_xml_text(value) if isinstance(value, str) and not is_markup else value
