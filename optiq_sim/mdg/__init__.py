"""The market data gateway: events in, packets out."""
