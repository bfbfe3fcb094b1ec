"""The guard and the visibility of archive units, as the core takes them."""

from referentials.rights.unit_sight import condition_on_past_states, condition_on_units, unit_test
from referentials.runtime.unit_protection import UnitProtection
from referentials.writes.guard import apply_guard

UNIT_PROTECTION = UnitProtection(apply_guard, condition_on_units, condition_on_past_states, unit_test)
