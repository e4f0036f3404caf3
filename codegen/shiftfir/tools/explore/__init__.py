"""What a change to the spec would buy: the whole table for `explore`, and the best of it for `design`."""
