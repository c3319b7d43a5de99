"""Jobs and programs of the soft decoders."""
