"""What a solution means: tables, routes, checks, loads and comparisons."""
