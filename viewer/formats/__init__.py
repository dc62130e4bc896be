"""One file per format: meshes, scene files and images."""
