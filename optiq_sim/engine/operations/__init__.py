"""What market operations can do to a market."""
