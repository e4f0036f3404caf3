"""The shaper that every FIR family ends in: its limits, its real coefficients, and their signed digits."""
