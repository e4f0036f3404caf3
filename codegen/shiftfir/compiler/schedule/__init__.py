"""Which work runs when, and where its state is kept. Nothing here changes an output sample."""
