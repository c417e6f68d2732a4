"""What keeps trades near a fair price."""
