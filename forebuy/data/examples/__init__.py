"""The cases that ship with the package, one to a folder."""

from pathlib import Path

from forebuy.errors import InputError, suggest

EXAMPLES = ("brent-gasoline", "copper-europe", "copper-offers", "gas-formula", "rare-metal")


def example_folder(name: str) -> Path:
    if name not in EXAMPLES:
        raise InputError(f"There is no example '{name}'. {suggest(name, EXAMPLES)}")
    return Path(__file__).parent / name
