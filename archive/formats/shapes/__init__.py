"""From a value or a record as people write it, to the form that is stored."""
