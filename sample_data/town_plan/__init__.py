"""The plan of the made-up town, in metres east and north of its centre."""
