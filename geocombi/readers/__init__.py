"""Files and services in; roads, a metro, zones and stored networks out."""
