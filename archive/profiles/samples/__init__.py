"""A small manifest that follows a contract, its archive profile and the unit profiles that this names."""
