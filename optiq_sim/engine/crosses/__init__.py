"""Request for cross: a committed cross goes to a short auction (HMW 7.2)."""
