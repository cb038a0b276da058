"""`python -m csvpn_framework` is the `csvpn` command."""

from csvpn_framework.cli import main

if __name__ == "__main__":
    main()
