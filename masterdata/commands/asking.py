"""The commands for an administrator's own requests: any query, and keys."""

from pathlib import Path
from typing import Annotated, Any

import orjson
import typer

from archive.core.languages import terminal_language
from masterdata.client import PROBLEM, RESULT, Client, Failure
from masterdata.commands.options import AccessContract, AsJson, Data, Key, Tenant, Url, content_of
from masterdata.commands.outcomes import conclude
from masterdata.commands.terminal import answers_language, say, show_json, show_problems, show_table
from models.values.message import NOTHING_MORE, Message, verbatim
from models.vocabulary import ADMIN_TENANT

commands = typer.Typer()
keys = typer.Typer(no_args_is_help=True, help="The keys by which applications prove their context.")
commands.add_typer(keys, name="key")


@commands.command()
def query(
    text: Annotated[str, typer.Argument(metavar="QUERY", help="Its text, or its file, or - for standard input.")],
    variables: Annotated[str, typer.Option(metavar="JSON", help="Its variables.")] = "{}",
    tenant: Tenant = None,
    access_contract: AccessContract = None,
    url: Url = None,
    key: Key = None,
    data: Data = None,
) -> None:
    """Send a GraphQL query or mutation, and print its data as JSON."""
    try:
        given, source = orjson.loads(variables), text if "{" in text else content_of(Path(text)).decode("utf-8-sig")
    except orjson.JSONDecodeError as error:
        raise Failure(Message("--variables is not valid JSON: {error}.", error=error)) from None
    except UnicodeDecodeError:
        raise Failure(Message("save the file as UTF-8")) from None
    show_json(answer := Client(url, key, data, tenant, access_contract).ask(source, given))
    if any(isinstance(each, dict) and each.get("ok") is False for each in answer.values()):
        raise typer.Exit(1)


@keys.command("issue")
def issue_key(
    context: Annotated[str, typer.Argument(help="The context that its holder will act as.")],
    label: Annotated[str | None, typer.Option(help="Who or what holds the key.")] = None,
    expires: Annotated[str | None, typer.Option(metavar="DATE", help="When it stops working.")] = None,
    as_json: AsJson = False,
    url: Url = None,
    key: Key = None,
    data: Data = None,
) -> None:
    """Issue a key, and print its secret, which is shown this once."""
    mutation = f"""mutation Issue($context: String!, $label: String, $expires: DateTime) {{
        issueApiKey(context: $context, label: $label, expiresAt: $expires) {{ {RESULT} secret records {{ id }} }} }}
        {PROBLEM}"""
    given = {"context": context, "label": label, "expires": expires}
    result = Client(url, key, data, ADMIN_TENANT, language=answers_language(as_json)).ask(mutation, given)[
        "issueApiKey"
    ]
    if as_json or not result["ok"]:
        return conclude(result, NOTHING_MORE, as_json)
    show_problems(result, aside=True)
    say(Message("The id of this key is {id}.", id=result["records"][0]["id"]), aside=True)
    print(result["secret"])
    return None


@keys.command("list")
def list_keys(
    context: Annotated[str | None, typer.Option(help="Only those of this context.")] = None,
    as_json: AsJson = False,
    url: Url = None,
    key: Key = None,
    data: Data = None,
) -> None:
    """List the keys, without their secrets."""
    client, found, after = (
        Client(url, key, data, ADMIN_TENANT, language=terminal_language()),
        list[dict[str, Any]](),
        None,
    )
    text = """query Keys($context: String, $after: String) { apiKeys(filter: { context: $context }, after: $after) {
        nodes { id contextIdentifier label creationDate expiresAt revoked } pageInfo { hasNextPage endCursor } } }"""
    while True:
        page = client.ask(text, {"context": context, "after": after})["apiKeys"]
        found, after = [*found, *page["nodes"]], page["pageInfo"]["endCursor"]
        if not page["pageInfo"]["hasNextPage"]:
            break
    if as_json:
        show_json(found)
    else:
        rows = ([value and ("x" if value is True else value) for value in each.values()] for each in found)
        show_table(
            [
                verbatim("Id"),
                Message("Context"),
                Message("Label"),
                Message("Issued"),
                Message("Expires"),
                Message("Revoked"),
            ],
            rows,
        )


@keys.command("revoke")
def revoke_key(
    identifier: Annotated[str, typer.Argument(metavar="ID", help="The id of the key, not its secret.")],
    as_json: AsJson = False,
    url: Url = None,
    key: Key = None,
    data: Data = None,
) -> None:
    """Revoke a key: its very next request fails."""
    mutation = f"mutation Revoke($id: ID!) {{ revokeApiKey(id: $id) {{ {RESULT} }} }} {PROBLEM}"
    conclude(
        Client(url, key, data, ADMIN_TENANT, language=answers_language(as_json)).ask(mutation, {"id": identifier})[
            "revokeApiKey"
        ],
        Message("Revoked."),
        as_json,
    )
