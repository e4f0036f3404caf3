"""Interpolated FIR (IFIR): a shaper at a long stride, and cheap stages that suppress its images."""
