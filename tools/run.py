"""Install shadebench into .venv if need be, and run it. The arguments go to `shadebench`."""

import sys

import environment

if __name__ == "__main__":
    # -P keeps a viewer.py in the current folder from being taken for the package.
    sys.exit(environment.run(environment.prepare(), "-P", "-m", "viewer", *sys.argv[1:]))
