"""How many errors a code really corrects, and its error floor."""
