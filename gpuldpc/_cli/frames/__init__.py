"""The commands that turn one file of frames into another."""
