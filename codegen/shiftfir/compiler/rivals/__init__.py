"""What a user would run in our place, and what it would cost."""
