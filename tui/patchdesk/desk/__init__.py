"""What a user does: detect, edit, undo, read, store, watch."""
