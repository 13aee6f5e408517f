"""Makes new sounds from old ones: mutates, morphs, breeds, and copies sections."""
