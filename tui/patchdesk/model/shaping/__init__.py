"""Making new sounds from old ones: mutating, morphing, and moving sections about."""
