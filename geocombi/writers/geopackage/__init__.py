"""GeoPackages: streamed, styled, and with the user's own layers kept."""
