"""From a table of measurements to a similarity graph, and new rows among the fitted ones.

file -> RawTable -> Measurements -> PreparedTable -> nearest neighbours -> Graph
"""
