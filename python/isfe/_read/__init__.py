"""The public readers: from a file to one graph, to several, or to layers in time."""
