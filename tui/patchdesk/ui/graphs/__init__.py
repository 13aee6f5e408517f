"""Small sketches of envelopes, filters, EQs and LFOs, drawn from their parameters."""
