"""Link probabilities from a graphon's estimate together with other features of each pair."""
