"""An instrument's memory: store, unstore, backup, restore and the bank editor."""
