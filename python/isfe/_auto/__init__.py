"""AutoISFE. Its pipeline is in estimator.py, and each step of that has a module."""
