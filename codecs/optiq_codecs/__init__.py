"""Optiq's wire formats: bytes to messages and back. Usable without the simulator."""
