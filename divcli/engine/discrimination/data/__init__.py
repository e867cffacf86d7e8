"""What is known of each life, and what that says without any family."""
