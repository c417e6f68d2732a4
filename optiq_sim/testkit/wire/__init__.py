"""The client's side of each protocol, without sockets: requests to bytes, and bytes to reports."""
