"""The tariff, the regulation score and its settlement: pure functions on arrays."""
