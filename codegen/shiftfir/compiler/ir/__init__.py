"""A schedule as straight-line code, held as values, and the count of that code."""
