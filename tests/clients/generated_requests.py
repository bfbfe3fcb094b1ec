"""Send Schemathesis's requests to every root field. A refusal is a fine answer; a crash is not."""

import os
import sys

import graphql
import schemathesis
from hypothesis import HealthCheck, Phase, given, settings
from hypothesis import strategies as st
from schemathesis.graphql import nodes

dates = st.dates().map(str) | st.datetimes().map(lambda moment: moment.isoformat())
free_json = st.recursive(
    st.text().map(nodes.String) | st.integers().map(nodes.Int) | st.booleans().map(nodes.Boolean),
    lambda inner: (
        st.lists(inner, max_size=3).map(nodes.List)
        | st.dictionaries(
            st.sampled_from(["Title", "ArchiveUnitProfile", "_mgt", "AccessRule", "Rules", "Rule"]), inner
        ).map(
            lambda fields: nodes.Object(
                [
                    graphql.ObjectFieldNode(name=graphql.NameNode(value=name), value=value)
                    for name, value in fields.items()
                ]
            )
        )
    ),
    max_leaves=8,
)
for name, strategy in {
    "DateTime": dates.map(nodes.String),
    "Date": dates.map(nodes.String),
    "Long": st.integers(-(2**63), 2**63 - 1).map(nodes.Int),
    "JSON": free_json,
    "Upload": st.text().map(nodes.String),
}.items():
    schemathesis.graphql.scalar(name, strategy)


def sent_one_way(file):
    texts = [
        each for each in file.fields if each.name.value != "upload" and isinstance(each.value, graphql.StringValueNode)
    ]
    return graphql.ObjectValueNode(fields=tuple(texts[:1])) if texts else file


class OneWayToSendAFile(graphql.Visitor):
    def leave_object_value(self, node, *_):
        is_file = node.fields and {each.name.value for each in node.fields} <= {"text", "base64", "upload"}
        return sent_one_way(node) if is_file else None


headers = {"Authorization": f"Bearer {os.environ['MASTERDATA_KEY']}", "X-Tenant-Id": "1"}
schema = schemathesis.graphql.from_url(f"{os.environ['MASTERDATA_URL']}/graphql", headers=headers)
executed = set()

for result in schema.get_all_operations():

    @settings(
        max_examples=int(sys.argv[1]),
        derandomize=True,
        database=None,
        deadline=None,
        phases=[Phase.generate],
        suppress_health_check=list(HealthCheck),
    )
    @given(result.ok().as_strategy())
    def send(case):
        # Schemathesis knows nothing of @oneOf: without this, hardly a file would get past validation.
        case.body = graphql.print_ast(graphql.visit(graphql.parse(case.body), OneWayToSendAFile()))
        response = case.call(headers=headers)
        assert response.status_code < 500 and "INTERNAL_ERROR" not in response.text, case.body
        if "data" in response.json():
            executed.add(case.operation.label)

    send()

print(len(executed))
