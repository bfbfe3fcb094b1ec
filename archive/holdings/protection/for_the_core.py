"""The guard and the visibility of archive units, as the core takes them."""

from archive.core.runtime.unit_protection import UnitProtection
from archive.holdings.protection.guard import apply_guard
from archive.holdings.protection.unit_sight import condition_on_past_states, condition_on_units, unit_test

UNIT_PROTECTION = UnitProtection(apply_guard, condition_on_units, condition_on_past_states, unit_test)
