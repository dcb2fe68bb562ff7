"""Short ways to a large dense graph of a plain shape, by count passes alone.

A glance at some vertices suggests blocks or a curve, and the other vertices join them. That stands
only if what it leaves over is pure noise. Each has its own random numbers, so that a "no" leaves
the fit as it would have been.
"""
