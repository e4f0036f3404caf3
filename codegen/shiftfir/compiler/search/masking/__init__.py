"""Frequency-response masking: a sharp edge on a wide band."""
