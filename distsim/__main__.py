"""`python -m distsim`."""

from distsim.cli.main import main

if __name__ == "__main__":
    main()
