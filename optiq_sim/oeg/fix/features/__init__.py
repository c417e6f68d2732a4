"""One module for each feature that FIX members can use. Each has a `FEATURE`, and is found by itself."""
