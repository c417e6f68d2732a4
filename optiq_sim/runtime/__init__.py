"""The wiring: sockets, clocks and partition tasks."""
