"""The groups of a fit: those that a person would name, as one cut of a tree."""
