"""Root fields. One declaration both enforces a permission and names it in the field's description."""

import inspect
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

import strawberry
from strawberry.annotation import StrawberryAnnotation
from strawberry.extensions import FieldExtension
from strawberry.types.arguments import StrawberryArgument
from strawberry.types.field import StrawberryField
from strawberry.utils.str_converters import to_camel_case

from archive.core.rights.caller import Caller, Preview
from archive.core.rights.record_kinds import FULL_ACCESS
from archive.core.runtime.jobs import in_thread_if_large
from graph.engine.request_context import DirectInfo
from graph.parts.fields import DIRECTLY
from graph.parts.paths import has_problems, with_paths
from models.values.guid import current_millisecond


@dataclass(frozen=True)
class Need:
    text: str
    check: Callable[[Caller, Mapping[str, Any]], object]
    """Given the caller and the field's arguments, or none before they are read; raises Denied."""


def permission(name: str, *, platform: bool = False) -> Need:
    def check(caller: Caller, arguments: Mapping[str, Any]) -> None:
        caller.require_tenant(platform=platform)
        caller.require(name)

    return Need(name if name == FULL_ACCESS else f"`{name}`", check)


def on_admin_tenant(name: str) -> Need:
    def check(caller: Caller, arguments: Mapping[str, Any]) -> None:
        caller.require(name)
        caller.require_admin_tenant()

    return Need(f"{permission(name).text}, on the admin tenant", check)


ANY_KEY = Need("a valid key or token, and no permission", lambda caller, arguments: caller.named_tenant())


_EXPECTED_PREVIEW = StrawberryArgument(
    "expected_preview",
    None,
    StrawberryAnnotation(str | None),
    description="The `previewDigest` of a dry run. If this write would now do anything else, it is refused.",
    default=None,
)
"""Each mutation that has `dryRun` gets it here, and the write path holds it to that. No resolver sees it."""


class Guard(FieldExtension):
    def __init__(self, need: Need, *, writes: bool = False, checks: bool = False) -> None:
        """A field that writes, or that checks its arguments, answers with a `Verdict` or a list of them."""
        self.need, self.writes, self._gives_verdict = need, writes, writes or checks

    def apply(self, field: StrawberryField) -> None:
        self._has_dry_run = self.writes and any(each.python_name == "dry_run" for each in field.arguments)
        if self._has_dry_run and _EXPECTED_PREVIEW not in field.arguments:
            field.arguments = [*field.arguments, _EXPECTED_PREVIEW]
        self._names = {
            each.python_name: each.graphql_name or to_camel_case(each.python_name) for each in field.arguments
        }
        self._python_names = {name: own for own, name in self._names.items()}
        self._resolver: Any = field.base_resolver

    def directly(self, arguments: Mapping[str, Any], context: Any, asks_total: bool = False) -> Any:
        """For the fast path, which goes round Strawberry, but not round the check."""
        kwargs = {self._python_names[name]: value for name, value in arguments.items() if value is not None}
        self.need.check(context.caller, kwargs)
        return self._resolver.wrapped_func(DirectInfo(context, asks_total), **kwargs)

    async def resolve_async(self, next_: Callable[..., Any], source: Any, info: strawberry.Info, **kwargs: Any) -> Any:
        context = info.context
        if context.arguments:
            kwargs |= context.arguments.pop(info.path.key, {})
        self.need.check(context.caller, kwargs)
        if self.writes and (repeat := context.caller.credentials.repeat):
            context.caller.credentials.repeat = repeat._replace(field=str(info.path.key))
        if self.writes:
            expected = kwargs.pop(_EXPECTED_PREVIEW.python_name, None)
            context.caller.credentials.preview = Preview(current_millisecond(), expected) if self._has_dry_run else None
        result = next_(source, info, **kwargs)
        if inspect.isawaitable(result):  # A subscription gives its stream at once.
            result = await result
        if self.writes and result["Ok"]:
            context.renew(await context.caller.refreshed())
        if self._gives_verdict and has_problems(result):
            given = {self._names[name]: value for name, value in kwargs.items()}
            # Nothing may refuse the answer to a write that was made.
            return with_paths(result, given) if self.writes else await in_thread_if_large(with_paths, result, given)
        return result


def query(need: Need, description: str, *, is_plain: bool = False) -> Any:
    """A plain field's resolver only reads records, and takes a null argument as one that was left out."""
    guard = Guard(need)
    metadata = {DIRECTLY: guard.directly} if is_plain else {}
    return strawberry.field(description=f"{description} Needs {need.text}.", extensions=[guard], metadata=metadata)


def checking(need: Need, description: str) -> Any:
    """A query that judges its arguments, so that its problems have a path in them."""
    return strawberry.field(description=f"{description} Needs {need.text}.", extensions=[Guard(need, checks=True)])


def mutation(need: Need, description: str) -> Any:
    return strawberry.field(description=f"{description} Needs {need.text}.", extensions=[Guard(need, writes=True)])


def subscription(need: Need, description: str) -> Any:
    return strawberry.subscription(description=f"{description} Needs {need.text}.", extensions=[Guard(need)])
