"""`python -m geode_dist`."""

from geode_dist.cli import main

if __name__ == "__main__":
    main()
