"""`python -m movelab`, for when the `movelab` script is not on the path."""

from movelab.cli import main

if __name__ == "__main__":
    main()
