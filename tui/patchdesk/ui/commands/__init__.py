"""What the actions that belong to no pane do."""
