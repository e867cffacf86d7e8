"""Which of a folder's files hold its data."""
