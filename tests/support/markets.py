"""Lines for a test's market."""

# An index is published every 15 s, which is most of the work of a night that a test only wants to be over.
QUICK_NIGHTS = "feed.index_seconds = 3600"
