"""Every sentence of the source that a user may read."""

import ast
import re

from tests.harness.api import ROOT

PACKAGES = ("masterdata", "graph", "referentials", "models")
NO_MESSAGES = (
    *(
        "referentials/seda/standard.py",
        "referentials/rights/permissions.py",
        "masterdata/pages/",
        "masterdata/monitoring/",
        "referentials/languages/",
    ),
)
NOT_MESSAGES = {
    *(
        "nested too deeply",
        "not whole",
        "send X-Tenant-Id:",
        "--data {t1}",
        "--backup {t1}",
        "mongod watcher",
        "by role",
    ),
    *("openid profile", "No space left", "{t1} (codes {t2})", "admin key", "from {t1} import serve; serve()"),
    *("Excessive depth", "type href role arcrole title show actuate", "lang space base id", "{t1} label from to"),
    "refused write",
    "Invalid HTTP request received.",  # uvicorn's own, for a request whose language cannot be read.
}
# The schema's descriptions and the log stay in English.
SILENT_CALLS = {
    *("Field", "about", "stored", "given", "required", "computed", "on_success", "link", "links", "cited_by"),
    *("query", "mutation", "subscription", "plain_listing", "_paged", "_problems", "_recording", "_root", "Need"),
    *("_need", "_unusable", "_ask", "compile", "fullmatch", "search", "sub", "findall", "xpath", "split"),
    *("AssertionError", "NotImplementedError", "RuntimeError", "TimeoutError", "removeprefix", "startswith"),
}
_WORDS = re.compile(r"(?<![\w$#@/.<-])[A-Za-z][a-z]*,? (?:\{\w+\} )?[a-z]+\b|\} [a-z]{2,}\b|\b[a-z]{2,} [{`A-Z]")
_CODE = re.compile(
    r"^query |\{\{ |\{\{\n|^\{\{|\(\?|\\\\x00|</|/>|fragment problem|\.\.\.problem|^\s*\n|^\w+/\w+|charset="
)


def _is_silent(node):
    if isinstance(node, ast.Call):
        name = getattr(node.func, "id", None) or getattr(node.func, "attr", "")
        return name in SILENT_CALLS or getattr(getattr(node.func, "value", None), "id", "") in ("log", "strawberry")
    return isinstance(node, ast.Assert) or (isinstance(node, ast.Expr) and isinstance(node.value, ast.Constant))


def _is_refusal(node):
    return isinstance(node, ast.Call) and getattr(node.func, "id", "") in ("Denied", "Malformed", "ValueError")


def _placeholder(part):
    """q for a quoted value, n for a count, t for any text, which may be a message itself."""
    if getattr(getattr(part.value, "func", None), "id", "") == "quoted":
        return "q"
    return "n" if part.format_spec and "," in ast.unparse(part.format_spec) else "t"


def _templates(node):
    if _is_silent(node):
        return
    if isinstance(node, ast.Constant) and isinstance(node.value, str):
        yield node.value.replace("{", "{{").replace("}", "}}")
    elif isinstance(node, ast.JoinedStr):
        values = [part for part in node.values if isinstance(part, ast.FormattedValue)]
        yield "".join(
            f"{{{_placeholder(part)}{values.index(part) + 1}}}" if part in values else next(_templates(part))
            for part in node.values
        )
        for part in values:
            yield from _templates(part.value)
    else:
        for child in ast.iter_child_nodes(node):
            if getattr(node, "arg", None) == "noun" and isinstance(child, ast.Constant):
                yield f"\0{child.value}"
            else:
                yield from _templates(child)


def messages():
    found = {}
    for path in sorted(path for package in PACKAGES for path in (ROOT / package).rglob("*.py")):
        name = path.relative_to(ROOT).as_posix()
        is_schema = name.startswith("graph/") and not name.startswith("graph/engine/")
        tree = ast.parse(path.read_text(encoding="utf-8"))
        roots = [node for node in ast.walk(tree) if _is_refusal(node)] if is_schema else [tree]
        for text in (text for root in roots for text in _templates(root) if not name.startswith(NO_MESSAGES)):
            if text.startswith("\0") or (_WORDS.search(text) and not _CODE.search(text)):
                found.setdefault(text.lstrip("\0"), name)
    return {text: name for text, name in found.items() if text not in NOT_MESSAGES}
