"""The GraphQL schema. Resolvers translate and delegate; their objects are the stored rows themselves."""

import graph.parts.enums  # noqa: F401 (they must be published before any type names them)
import masterdata_old_paths  # noqa: F401 (see compat/)
