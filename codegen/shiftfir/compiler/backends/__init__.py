"""From code to text: portable C, and what each family of cores adds to it."""
