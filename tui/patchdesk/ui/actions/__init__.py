"""What the keys do: the functions in the table of actions."""
