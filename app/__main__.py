"""`python -m kinetostat.app`, for where the `kinetostat` command is not on the path."""

from . import main

if __name__ == "__main__":
    main()
