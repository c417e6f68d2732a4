"""Each module here translates one family of messages, and is found by its `TRANSLATION`."""
