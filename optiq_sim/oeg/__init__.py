"""The order entry gateway: sessions, and translation between the wire and the engine."""
