"""`python -m pycosim`."""

from pycosim.cli import main

if __name__ == "__main__":
    main()
