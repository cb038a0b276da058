"""The flow relaxation for large networks: far sites travel in clusters. See docs/scale.md."""
