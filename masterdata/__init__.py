"""The program: command line, settings, routes, embedded MongoDB and explorer."""

import masterdata_old_paths  # noqa: F401 (see compat/)
