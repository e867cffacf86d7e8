"""How a sample's rows were drawn, and what that does to the variance of an estimate."""
