"""The rules of the archive, free of GraphQL and HTTP."""

import masterdata_old_paths  # noqa: F401 (see compat/)
