"""The ways in which a page shows its parameters."""
