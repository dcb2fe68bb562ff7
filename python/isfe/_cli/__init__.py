"""The isfe command."""
