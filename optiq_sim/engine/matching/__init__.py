"""How orders become trades."""
