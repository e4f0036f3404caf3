"""What is left of a filter when its coefficients or its signals are cut to so many bits."""
