"""``python -m lpcompare``."""

from lpcompare.cli import main

if __name__ == "__main__":
    main()
