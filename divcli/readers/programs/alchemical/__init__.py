"""What the readers of alchemical simulations share: from files to one path of λ states."""
