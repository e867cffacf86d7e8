"""Gaussian and Student t mixtures: the model, EM, its initialisation, and model selection."""
