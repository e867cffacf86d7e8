"""What is known of the data before any fit: its bins, atoms and tails."""
