"""Message layouts and the FIX dictionary."""
