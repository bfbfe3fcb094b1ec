"""Reading the notation of `standard`, for one version and one dialect."""

import functools
import re
from dataclasses import dataclass

from archive.formats.seda.standard import CONTENTS

DIALECTS = ("standard", "vitam")

_TOKEN = re.compile(r"\[[^\]]*\]|'[^']*'!?|[()|&?*+]|[^\s()|&?*+]+")
_DEFINITION = re.compile(r"^(\w+) = (.*(?:\n    .*)*)", re.MULTILINE)


@dataclass(frozen=True)
class Term:
    kind: str
    """An operator, `,` for a sequence; or `element`, `attribute`, `literal` or `name`."""
    parts: "tuple[Term, ...]" = ()
    text: str = ""
    """The tag, the value or the name."""
    content: str = ""
    json: str = ""


@functools.cache
def contents(version: str, dialect: str) -> dict[str, Term]:
    return {name: _Parser(text, version, dialect).choice() for name, text in _DEFINITION.findall(CONTENTS)}


class _Parser:
    def __init__(self, text: str, version: str, dialect: str) -> None:
        self._tokens: list[str] = [")", *reversed(_TOKEN.findall(text))]
        self._version, self._dialect = version, dialect

    def choice(self) -> Term:
        """An alternative that exists in other versions only is left out."""
        branches, operator = [self._sequence()], "|"
        while (token := self._tokens.pop()) != ")":
            operator = token
            branches.append(self._sequence())
        kept = tuple(branch for branch in branches if branch.parts)
        return Term(operator, kept) if len(kept) > 1 else kept[0] if kept else Term(",")

    def _sequence(self) -> Term:
        items = []
        while self._tokens[-1] not in ")|&":
            is_here = self._holds(self._tokens.pop()[1:-1]) if self._tokens[-1].startswith("[") else True
            item = self._item(self._tokens.pop())
            item = Term(self._tokens.pop(), (item,)) if self._tokens[-1] in "?*+" else item
            if is_here:
                items.append(item)
        return Term(",", tuple(items))

    def _holds(self, condition: str) -> bool:
        def is_true(word: str) -> bool:
            return self._version >= word[:-1] if word.endswith("+") else word in (self._version, self._dialect)

        return any(all(map(is_true, alternative.split())) for alternative in condition.split(","))

    def _item(self, token: str) -> Term:
        if token == "(":
            return self.choice()
        if token.startswith("'"):
            return Term("literal", text=token.split("'")[1], content="string" if token.endswith("!") else "token")
        name, _, content = token.rpartition(":")
        if not name:
            return Term("name", text=token)
        tag, _, json = name.partition(">")
        return Term(
            "attribute" if tag[0] == "@" else "element", text=tag.lstrip("@"), content=content, json=json or tag
        )
