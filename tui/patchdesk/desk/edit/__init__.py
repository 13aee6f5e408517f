"""The patch that the user sees: edits, undo, compare, morphing, and keeping unsaved work safe."""
