"""The one engine for block models: scoring vertices, searching for classes, and smoothing."""
