"""`python -m forebuy` is the `forebuy` command."""

from forebuy.cli.main import main

if __name__ == "__main__":
    main()
