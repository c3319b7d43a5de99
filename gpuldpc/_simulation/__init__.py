"""Monte Carlo error rates, from one point to a campaign on a cluster."""
