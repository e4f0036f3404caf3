"""What can be done with a design beside generating it. Each folder is one feature."""
