"""Members' order requests, and the checks on them."""
