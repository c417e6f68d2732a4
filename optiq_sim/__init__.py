"""A private Euronext Optiq exchange."""
