"""Finding the classes, their number, and how sure they are."""
