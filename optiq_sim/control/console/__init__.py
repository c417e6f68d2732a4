"""The web console: its files, the data behind its screens, and the log of members' messages."""
