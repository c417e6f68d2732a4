"""One module for each group of copies. Each has a `FEATURE` and the `KIND` that an access must ask for."""
