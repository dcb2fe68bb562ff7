"""Graphs, the places where their bits live, and the passes over them."""
