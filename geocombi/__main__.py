"""`python -m geocombi`, for where the script is not on the path."""

from geocombi.cli.app import main

if __name__ == "__main__":
    main()
