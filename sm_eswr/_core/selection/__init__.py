"""From the scores of candidates to the weights of members."""
