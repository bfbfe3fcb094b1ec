"""Vitam's permission names."""

import functools

_NOTICE = "create:json read id:read id:update"
_LIST = "create read id:read"

# Those that no operation here needs are known all the same, so that a security profile keeps them.
_ACTIONS = {
    "accesscontracts contexts ingestcontracts managementcontracts securityprofiles": _NOTICE,
    "agencies formats rules logbookoperations": _LIST,
    "profiles": "create:json create:binary read id:read:json id:read:binary id:update:json id:update:binaire",
    "archiveunitprofiles": "create:json create:binary read id:read:json id:update:json",
    "ontologies": "create:json create:binary read id:read:json id:read:binary id:update:json",
    "units": """read update rules:update id:read:json id:update id:objects:read:json id:objects:read:binary stream
        bulk:update update:revert id:objects:accessrequests:create unitsbypersistentidentifier:id:read""",
    "objects": """read stream deleteGotVersions unitsbypersistentidentifier:id:objects:read:binary
        objectsbypersistentidentifier:id:read objectsbypersistentidentifier:id:read:binary""",
    "project": "create read update query:read id:read id:delete id:binary id:units id:transactions",
    "transaction": """create read update abort close reopen send id:read id:delete id:units id:units:update
        binary:read binary:upsert object:read object:upsert unit:create unit:read unit:id:read
        unitsWithInheritedRules:read zip:create""",
    "accessrequests": "check remove",
    "audit": "data:consistency",
    "accessionregisters": "read id:accessionregisterdetails:read",
    "ingests": "create local:create id:archivetransfertreply:read id:manifests:read",
    "elimination": "analysis action",
    "operations": "read id:read id:read:status id:update id:delete",
    "transfers": "create reply id:sip:read",
    "dipexport": "create id:dip:read",
    "computeInheritedRules": "action delete",
    "probativevalue": "check create",
    "griffins preservationScenarios": "create read",
    "storageaccesslog": "read:binary",
    "preservation reclassification": "update",
    "audits dipexportv2 reindex switchindex traceabilitychecks traceabilitylinkedchecks": "create",
    "agenciesfile formatsfile rulesfile evidenceaudit rectificationaudit referentialaudit": "check",
    "forcepause removeforcepause": "check",
    "accessionregisterdetails accessionregisterssymbolic unitsWithInheritedRules": "read",
    "griffin job preservationScenario workflows": "read",
    "agenciesreferential rulesreferential rulesreport batchreport distributionreport preservationreport": "id:read",
    "logbookobjectslifecycles logbookunitlifecycles traceability": "id:read",
}

PERMISSIONS = frozenset(
    f"{resource}:{action}"
    for resources, actions in _ACTIONS.items()
    for resource in resources.split()
    for action in actions.split()
)


def _without_suffix(permission: str) -> str:
    """A stem that is a permission of its own stands for no other."""
    stem, _, suffix = permission.rpartition(":")
    return stem if suffix in ("json", "binary", "binaire") and stem not in PERMISSIONS else permission


SPELLINGS = {
    name.lower(): name for permission in sorted(PERMISSIONS) for name in (permission, _without_suffix(permission))
}
"""Every name that a security profile may list, by its lower-case form."""


@functools.lru_cache(maxsize=256)
def granted_by(listed: tuple[str, ...]) -> frozenset[str]:
    """A name without its `:json` or `:binary` suffix grants all its suffixes."""
    return frozenset(name for name in PERMISSIONS if name in listed or _without_suffix(name) in listed)
