"""Jobs and programs of tiles: the flipping decoders, the encoders and syndromes."""
