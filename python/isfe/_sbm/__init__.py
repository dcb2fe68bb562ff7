"""Stochastic block models: scoring vertices, searching for classes, and smoothing along an
order.
"""
