"""A FIR with whole-number taps and any change of rate: its fit, its rounding, its arithmetic and its proof."""
