"""The market: requests in, events out."""
