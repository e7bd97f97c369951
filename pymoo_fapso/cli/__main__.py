"""Lets `python -m pymoo_fapso.cli` stand in for the command."""

from pymoo_fapso.cli import main

if __name__ == "__main__":
    main()
