"""Beanie documents, and the tenant-scoped access to them."""

import masterdata_old_paths  # noqa: F401 (see compat/)
