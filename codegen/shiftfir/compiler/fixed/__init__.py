"""The fixed-point plan: a graph of integer signals that fixes every output bit, and the proof of what holds for it."""
