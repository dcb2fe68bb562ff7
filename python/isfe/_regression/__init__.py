"""Regression of edges on covariates, with vertex effects and a latent low-rank term."""
