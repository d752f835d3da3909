"""One module for each command. Each imports the heavy stages inside its function, so that `--help` answers at once."""
