"""Small tools that know nothing of codes: argument checks, text, files and random numbers."""
