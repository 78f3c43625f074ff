"""Tables as people type them: from a grid of cells to an instance, whatever file the grid came from."""
