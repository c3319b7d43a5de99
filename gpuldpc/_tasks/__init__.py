"""What a back end is given, and what it returns: tasks, frames of input, and noise."""
