"""Snapping and route sections: roads, a metro and zones in; a network out."""
