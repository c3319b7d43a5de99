"""The plain programs and the other packages that we measure ourselves against."""
