"""`python -m i2caudit`."""

from i2caudit.cli import main

if __name__ == "__main__":
    main()
