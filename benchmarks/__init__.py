"""Speed measurements, socket to socket: `python -m benchmarks [case ...]`."""
