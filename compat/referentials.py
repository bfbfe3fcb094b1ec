"""The package that is now `archive`. It is installed under its old name, for programs written against a release."""

import sys

from masterdata_old_paths.finder import stand_in_for_package

stand_in_for_package(sys.modules[__name__])
