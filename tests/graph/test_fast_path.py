"""The fast path answers exactly as graphql-core's own executor does."""

import itertools
import json
from dataclasses import replace

import pytest
from graphql import get_named_type, is_abstract_type, is_leaf_type, is_required_argument
from graphql.execution import Executor
from hypothesis import given, settings
from hypothesis import strategies as st

from archive.core.rights.caller import Credentials, authenticate, digest_of
from graph.engine import hand_over, limits
from graph.engine.compiler import Compiler
from graph.engine.pipeline import BadRequest, Engine
from graph.engine.request_context import RequestContext
from models.storage.record_cache import RecordCache
from tests.harness.seeded import cases

FAST, STOCK = Engine(), Engine(Executor)
ROOTS = {
    'ingestContract(identifier: "IC-000001")': "IngestContract",
    'ingestContract(identifier: "IC-000002", asOf: "2999-01-01")': "IngestContract",
    'ingestContract(identifier: "absent")': "IngestContract",
    'profile(identifier: "PR-000001")': "Profile",
    'ingestContract(identifier: "IC-000001", version: 0)': "IngestContract",
    "ingestContracts": "IngestContractConnection",
    "accessContracts": "AccessContractConnection",
    "managementContracts": "ManagementContractConnection",
    'context(identifier: "CT-000001")': "Context",
    "archiveUnits": "ArchiveUnitConnection",
    'node(nodeId: "CONTRACT")': "Node",
    'search(text: "dossier")': "SearchHit",
    "changes(first: 40)": "ChangeConnection",
    "fileRules": "FileRuleConnection",
    "accessionRegisterDetails": "AccessionRegisterDetailConnection",
}
directives = st.sampled_from(
    [""] * 6 + ["@skip(if: $yes)", "@include(if: $yes)", "@include(if: $no)", "@skip(if: false)"]
)


@st.composite
def selections(draw, kind, depth, fragments):
    if is_abstract_type(kind) and draw(st.booleans()):
        kind = FAST.schema.type_map[draw(st.sampled_from(["IngestContract", "Profile", "Record"]))]
        return f"{{ nodeId ... on {kind.name} {draw(selections(kind, depth, fragments))} }}"
    usable = {
        name: field for name, field in kind.fields.items() if not any(map(is_required_argument, field.args.values()))
    }
    leaves = ["__typename", *(name for name, field in usable.items() if is_leaf_type(get_named_type(field.type)))]
    branches = [name for name in usable if name not in leaves and depth]
    parts = []
    for name in draw(st.lists(st.sampled_from(leaves) | st.sampled_from(branches or leaves), min_size=1, max_size=4)):
        part = draw(st.sampled_from([name, name, f"other_{name}: {name}"]))
        part += ("(first: 3) " if name in branches and "first" in usable[name].args else " ") + draw(directives)
        if name in branches:
            part += draw(selections(get_named_type(usable[name].type), depth - 1, fragments))
        if (wrapping := draw(st.integers(0, 5))) == 0:
            part = f"... on {kind.name} {draw(directives)} {{ {part} }}"
        elif wrapping == 1:
            fragments.append(f"fragment f{len(fragments)} on {kind.name} {{ {part} }}")
            part = f"...f{len(fragments) - 1} {draw(directives)}"
        parts.append(part)
    return f"{{ {' '.join(parts)} }}"


@st.composite
def queries(draw):
    root, fragments = draw(st.sampled_from(sorted(ROOTS))), []
    selection = draw(selections(FAST.schema.type_map[ROOTS[root]], 4, fragments))
    body = f"__typename @skip(if: $no) @include(if: $yes) {root} {selection}"
    propagation = draw(st.sampled_from(["", "@experimental_disableErrorPropagation"]))
    return f"query($yes: Boolean!, $no: Boolean!) {propagation} {{ {body} }} {' '.join(fragments)}"


@pytest.fixture(scope="module")
async def callers(site):
    """The second is denied many links, so that its answers hold errors and nulls."""
    lists = ("ingestcontracts", "accesscontracts", "managementcontracts", "units", "rules", "accessionregisterdetails")
    limited = await site.api.new_caller(
        "ingestcontracts:id:read", "contexts:id:read", *(f"{name}:read" for name in lists)
    )
    return [
        Credentials(digest_of(api.key), "0", contract) for api, contract in ((site.api, None), (limited, "AC-000002"))
    ]


@pytest.fixture(autouse=True)
def faults(caplog):
    """Gives the faults that the fast path has logged. A test fails if it leaves any, since its answers hide them."""

    def logged():
        return [record.exc_info[1] for record in caplog.get_records("call") if record.name == hand_over.log.name]

    hand_over._logged_lately.clear()
    yield logged
    assert logged() == []


@pytest.fixture
def executors(monkeypatch):
    """Grows by one for each request that an executor runs."""
    built, build = [], Executor.build.__func__
    monkeypatch.setattr(
        Executor, "build", classmethod(lambda cls, *given, **named: built.append(cls) or build(cls, *given, **named))
    )
    return built


@pytest.fixture
def compilers(monkeypatch):
    """The values of the switches, for each time that a query is compiled."""
    made, construct = [], Compiler.__init__
    monkeypatch.setattr(Compiler, "__init__", lambda *given: made.append(given[-1]) or construct(*given))
    return made


async def answer(engine, query, site, credentials, variables=None):
    result = await engine.run(await engine.prepare(query, None), variables, await authenticate(site.base, credentials))
    errors = result.formatted.get("errors", ())
    # Where an error blanks its parents, it is a race which of its siblings' errors are told too.
    is_exact = "disableErrorPropagation" in query or not query.startswith("query($yes")
    return json.dumps(result.data), sorted(map(str, errors)) if is_exact else {
        each["extensions"]["code"] for each in errors
    }


@pytest.mark.seeded
@settings(max_examples=cases(250))
@given(queries(), st.integers(0, 1), st.booleans())
async def test_generated_queries_get_the_same_answer(site, callers, query, caller, is_cold):
    query = query.replace(
        "CONTRACT", (await site.api.get("ingestContract", "nodeId", identifier="IC-000001"))["nodeId"]
    )
    if is_cold:
        site.base._cache = RecordCache()
    # Twice, since what is compiled for one caller and one set of variables is kept for the next.
    for credentials, yes in ((callers[caller], True), (callers[1 - caller], is_cold)):
        request = (query, site, credentials, {"yes": yes, "no": not yes})
        assert await answer(FAST, *request) == await answer(STOCK, *request)


LINKS = {"ingestContract": "archiveProfiles { nodeId format }", "context": "securityProfile { name }", "profile": ""}
keys = st.sampled_from(["IC-000001", "IC-000002", "PR-000001", "CT-000001", "absent", "dossier", 1, None])
numbers = st.sampled_from([0, 1, 2, 2.0, -1, 1_001, 2**31, "1", True, None])
booleans = st.sampled_from([True, False, True, False, 1, 0, "true", [True], None])
variables_sent = {
    "key": keys,
    "number": numbers,
    "order": st.sampled_from(["NAME_DESC", "LAST_UPDATE", "name", None]),
    "text": st.sampled_from([{"startsWith": "IC"}, {"oneOf": "PR-000001"}, {"eq": None}, {"near": "a"}, "a", None]),
    "status": st.sampled_from(["ACTIVE", "INACTIVE", 1, None]),
    "yes": booleans,
    "no": booleans,
}
LIST_ARGUMENTS = [
    *(
        "first: $number",
        "last: 1",
        "search: $key",
        "first: null, after: $key",
        "orderBy: NAME, first: 1",
        "filter: null",
    ),
    *("orderBy: $order", "filter: {identifier: $text, status: $status}", "filter: {not: {identifier: {eq: $key}}}"),
    'filter: {or: [{status: ACTIVE}, {lastUpdate: {gt: "01/02/2020"}}]}',
]


@st.composite
def plain_queries(draw):
    """Mostly of what needs no executor: lookups and lists of stored fields, and of links to records."""
    parts = []
    for rank, root in enumerate(draw(st.lists(st.sampled_from(sorted(LINKS)), min_size=1, max_size=2))):
        more = draw(st.sampled_from(["", LINKS[root], LINKS[root], "... on Node { nodeId }", "history { totalCount }"]))
        more = more and f"... {draw(directives)} {{ {more} }}"
        record = f"{draw(directives)} {{ name {draw(directives)} status lastUpdate {more} }}"
        if draw(st.booleans()):
            given = draw(st.sampled_from(["$key", "$key", '"IC-000001"', "$key, version: $number"]))
            parts.append(f"field{rank}: {root}(identifier: {given}) {record}")
        else:
            given = draw(st.sampled_from(LIST_ARGUMENTS))
            counted = f"count: totalCount {draw(directives)} __typename nodes {record} totalCount {draw(directives)}"
            page = draw(st.sampled_from([f"nodes {record}", f"edges {{ cursor node {record} }}", counted]))
            parts.append(f"field{rank}: {root}s({given}) {{ {page} pageInfo {{ hasNextPage endCursor }} }}")
    kinds = {"$key": ["String!", 'String = "IC-000002"'], "$number": ["Int", "Int!", "Int = 1"]}
    kinds |= {"$order": ["Order", "Order!", "Order = NAME"], "$text": ["StringFilter"], "$status": ["Status"]}
    kinds |= {"$yes": ["Boolean!", "Boolean = true"], "$no": ["Boolean!", "Boolean = false", "Boolean! = true"]}
    body = " ".join(parts)
    declared = " ".join(f"{name}: {draw(st.sampled_from(kinds[name]))}" for name in kinds if name in body)
    return f"query{declared and f'({declared})'} @experimental_disableErrorPropagation {{ {body} }}"


async def outcome(*request):
    try:
        return await answer(*request)
    except BadRequest as refusal:
        return [error.formatted for error in refusal.errors]


@pytest.mark.seeded
@settings(max_examples=cases(80))
@given(plain_queries(), st.lists(st.fixed_dictionaries({}, optional=variables_sent), max_size=3))
async def test_queries_without_an_executor_get_the_same_answer(site, callers, query, sent):
    valid = {"key": "IC-000001", "number": 0, "order": "NAME", "yes": True, "no": False}
    for variables in (valid, valid | {"yes": False, "no": True}, *sent, *(valid | each for each in sent[:1])):
        for credentials in (*callers, replace(callers[0], tenant=None), replace(callers[0], tenant="1")):
            request = (query, site, credentials, variables)
            assert await outcome(STOCK, *request) == await outcome(FAST, *request)


async def test_a_query_without_an_executor_keeps_to_the_limit_on_cost(site, callers):
    links = " ".join(f"link{rank}: archiveProfiles {{ name }}" for rank in range(100))
    request = (
        FAST,
        f"query($size: Int) {{ ingestContracts(first: $size) {{ nodes {{ {links} }} }} }}",
        site,
        callers[0],
    )
    assert (await outcome(*request, {"size": 5}))[1] == []
    [refusal] = await outcome(*request, {"size": 1_000})
    assert refusal["extensions"]["code"] == "LIMIT_EXCEEDED"


@pytest.mark.parametrize(
    "damage", [{"Name": None}, {"Name": 3}, {"Name": []}, {"Status": "LOST"}, {"_v": "x"}, {"Format": None}], ids=str
)
async def test_a_damaged_row_gives_the_same_errors(api, site, callers, damage):
    await api.load("PROFILES", {"Identifier": "P", "Name": "a", "Description": "b", "Format": "RNG"})
    await api.load("INGEST_CONTRACTS", {"Name": "a", "Description": "b", "ArchiveProfiles": ["P"]})
    stored = await site.mongo["Profile"].find_one_and_update({"_tenant": api.tenant}, {"$set": damage})
    query = '{ ingestContract(identifier: "IC-000001") { archiveProfiles { name status version format } } }'
    credentials = Credentials(callers[0].key_digest, str(api.tenant))
    try:
        await answer(STOCK, query, site, credentials)  # It brings the profile into memory.
        if damage != {"Name": 3}:  # GraphQL writes a number as a text.
            await assert_hands_over(hand_over.OddValue, query, site, credentials)
        assert await answer(STOCK, query, site, credentials) == await answer(FAST, query, site, credentials)
    finally:
        await site.mongo["Profile"].replace_one({"_id": stored["_id"]}, stored)


async def test_a_page_in_memory_is_read_without_the_stock_executor(site, callers, monkeypatch):
    query, generic, stock = (
        "{ __typename ingestContracts { nodes { name status archiveProfiles { name lastUpdate } } } }",
        [],
        Executor.execute_field,
    )
    await answer(FAST, query, site, callers[0])
    monkeypatch.setattr(
        Executor, "execute_field", lambda *arguments: generic.append(arguments[4].key) or stock(*arguments)
    )
    await answer(FAST, query, site, callers[0])
    assert generic == ["__typename", "ingestContracts"]


@pytest.mark.parametrize(
    "root",
    [
        "ingestContract(identifier: $key) { archiveProfiles { name } fileFormats { id } }",
        "ingestContracts(first: $size, search: $key) { edges { cursor node { archiveProfiles { name } } } }",
        "profiles(filter: {identifier: {startsWith: $key}}, orderBy: NAME) { __typename totalCount nodes { nodeId } }",
        "profiles { nodes { name } pageInfo { endCursor } } archiveUnit(id: $key) { nodeId }",
    ],
)
async def test_lookups_and_lists_build_no_executor_from_their_first_run(site, callers, executors, root):
    kind = "ID" if "archiveUnit" in root else "String"
    size = "$size: Int" if "$size" in root else ""
    request = (f"query($key: {kind}! {size}) {{ {root} }}", site, callers[0], {"key": "IC-000001"})
    expected = await answer(STOCK, *request)  # It brings the linked records into memory.
    assert await answer(Engine(), *request) == expected
    assert executors == [Executor]


def lookup(selection, declared="", more=""):
    return f'query{declared and f"({declared})"} {{ ingestContract(identifier: "IC-000001" {more}) {{ {selection} }} }}'


@pytest.mark.parametrize(
    "query",
    [
        lookup("name archiveProfiles @include(if: $x) { name }", "$x: Boolean!"),
        lookup("name @skip(if: $x)", "$x: Boolean = true"),
        lookup("...Links", "$x: Boolean!")
        + "fragment Links on IngestContract { archiveProfiles { name @skip(if: $x) } }",
        "query($x: Boolean!) { profiles { totalCount @include(if: $x) nodes @skip(if: $x) { name } } }",
        "query($x: Boolean!) { profiles @include(if: $x) { nodes { name } } }",
    ],
)
async def test_a_query_with_a_switch_is_compiled_once_for_each_value(site, callers, executors, compilers, query):
    engine, answers = Engine(), []
    for value in (True, False, True, False):
        request = (query, site, callers[0], {"x": value})
        answers.append(await answer(STOCK, *request))
        assert await answer(engine, *request) == answers[-1]
    assert answers[0] != answers[1]
    assert executors == [Executor] * 4
    assert compilers == [{"x": True}, {"x": False}]


async def test_a_switch_that_is_left_out_takes_its_default(site, callers, executors, compilers):
    request = (Engine(), lookup("status name @skip(if: $x)", "$x: Boolean = true"), site, callers[0])
    assert await answer(*request) == await answer(*request, {"x": True}) != await answer(*request, {"x": False})
    assert (executors, len(compilers)) == ([], 2)


@pytest.mark.parametrize("declared", ["Boolean!", "Boolean = true"])
@pytest.mark.parametrize("sent", [{}, {"x": None}, {"x": 1}, {"x": 0}, {"x": "true"}, {"x": [True]}], ids=str)
async def test_a_faulty_switch_gets_the_same_error(site, callers, declared, sent):
    request = (lookup("name archiveProfiles { name @include(if: $x) }", f"$x: {declared}"), site, callers[0])
    for variables in ({"x": True}, {"x": False}, sent):  # Python takes 1 for True, which is compiled by then.
        assert await outcome(FAST, *request, variables) == await outcome(STOCK, *request, variables)


async def test_a_boolean_that_is_no_switch_compiles_nothing_more(site, callers, executors, compilers):
    query = "query($x: Boolean) { accessContracts(filter: {writingPermission: $x}) { nodes { name } } }"
    engine = Engine()
    for value in (True, False, None):
        request = (query, site, callers[0], {"x": value})
        assert await answer(engine, *request) == await answer(STOCK, *request)
    assert (executors, compilers) == ([Executor] * 3, [{}])


async def test_a_switch_of_another_operation_is_none_of_this_one():
    text = "query A($x: Boolean!) { __typename @skip(if: $x) } query B($x: Int) { profiles(first: $x) { totalCount } }"
    assert [(await FAST.prepare(text, name)).switches for name in "AB"] == [{"x"}, set()]


async def test_more_sets_of_switches_than_are_kept_get_their_own_answers(site, callers, executors, compilers):
    names = ["name", "status", "identifier", "version", "lastUpdate"]
    query = lookup(
        " ".join(f"{name} @include(if: ${name})" for name in names), " ".join(f"${name}: Boolean!" for name in names)
    )
    for values in [*itertools.product([True, False], repeat=len(names))] * 2:
        data, errors = await answer(FAST, query, site, callers[0], dict(zip(names, values, strict=True)))
        assert (list(json.loads(data)["ingestContract"]), errors) == (list(itertools.compress(names, values)), [])
    assert executors == []
    assert len(compilers) == 2 * 2 ** len(names), "the first sets were kept, so nothing bounds them"


async def test_a_switch_decides_whether_the_executor_is_needed(site, callers, executors):
    request = (FAST, lookup("name history @include(if: $x) { totalCount }", "$x: Boolean!"), site, callers[0])
    for value, built in ((True, 1), (False, 1), (True, 2)):
        data, _ = await answer(*request, {"x": value})
        assert ("history" in data, len(executors)) == (value, built)


async def test_the_limit_on_cost_holds_at_a_first_run_without_variables(site, callers):
    links = " ".join(f"link{rank}: archiveProfiles {{ name }}" for rank in range(100))
    [refusal] = await outcome(FAST, f"{{ ingestContracts(first: 1000) {{ nodes {{ {links} }} }} }}", site, callers[0])
    assert refusal["extensions"]["code"] == "LIMIT_EXCEEDED"


LINKED = lookup("archiveProfiles { name }")
BY_KEY = 'query($key: String = "a") { profile(identifier: $key) { name } }'


async def assert_hands_over(reason, query, site, credentials, variables=None):
    prepared, context = await FAST.prepare(query, None), RequestContext(await authenticate(site.base, credentials))
    with pytest.raises(reason):
        await prepared.compiled.answer(variables or {}, context)
    request = (query, site, credentials, variables)
    assert await outcome(FAST, *request) == await outcome(STOCK, *request)


@pytest.mark.parametrize(
    ("reason", "caller", "query", "variables"),
    [
        (hand_over.NotCompiled, 0, lookup("history { totalCount }"), None),
        (hand_over.NotInMemory, 0, lookup("archiveProfiles { name }", more='asOf: "2999-01-01"'), None),
        (hand_over.Refused, 1, LINKED, None),
        (hand_over.Refused, 1, BY_KEY, None),
        (hand_over.Refused, 0, BY_KEY, {"key": None}),
        (hand_over.Refused, 0, BY_KEY, {"key": 1}),
        (hand_over.Refused, 0, BY_KEY, {"unused": json.loads("[" * 100 + "]" * 100)}),
        (hand_over.Refused, 0, '{ profiles(after: "nowhere") { totalCount } }', None),
        (hand_over.Refused, 0, "{ profiles(first: 1001) { totalCount } }", None),
        (
            hand_over.TooLongToRead,
            0,
            "{ a: profiles(first: 999) { ...P } b: profiles(first: 999) { ...P } }"
            "fragment P on ProfileConnection { edges { node { name } } nodes { name } }",
            None,
        ),
    ],
    ids=[
        "a resolver",
        "the past",
        "a denied link",
        "a denied root",
        "null",
        "a wrong type",
        "too deep",
        "a bad cursor",
        "too large a page",
        "costly",
    ],
)
async def test_a_hand_over_names_its_reason(site, callers, reason, caller, query, variables):
    await assert_hands_over(reason, query, site, callers[caller], variables)


async def test_a_link_is_handed_over_until_it_is_in_memory(site, callers, executors):
    site.base._cache = RecordCache()
    await assert_hands_over(hand_over.NotInMemory, LINKED, site, callers[0])
    executors.clear()
    await answer(FAST, LINKED, site, callers[0])
    assert executors == []


async def test_a_long_list_is_handed_over(site, callers, monkeypatch):
    monkeypatch.setattr(limits, "VALUES_AT_ONCE", 5)
    await assert_hands_over(hand_over.TooLongToRead, "{ fileRules { nodes { nodeId } } }", site, callers[0])


@pytest.mark.parametrize("root", ["", "__typename"], ids=["compiled whole", "under the executor"])
async def test_a_fault_is_logged_once_and_the_executor_answers(site, callers, monkeypatch, caplog, faults, root):
    request = (f"{{ {root} ingestContracts {{ nodes {{ archiveProfiles {{ name }} }} }} }}", site, callers[0])
    expected = await answer(STOCK, *request)
    monkeypatch.setattr("graph.engine.readers.link_reader", lambda *_: lambda row, context: row["misspelt"])
    engine = Engine()
    for _ in range(3):
        assert await answer(engine, *request) == expected
    assert list(map(repr, faults())) == ["KeyError('misspelt')"]
    caplog.clear()
