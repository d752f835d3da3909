"""What is read off a solved network for all pairs: od, lines, loads and summaries."""
