"""AutoISFE. `AutoISFE._run` in estimator.py calls its stages, and each has a module here."""
