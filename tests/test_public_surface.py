"""What programs may rely on. Adding to `public_surface.txt` is free; removing a line breaks a promise."""

import inspect
import re
import subprocess
import sys
from pathlib import Path

import typer.main

import forebuy
from forebuy.cli.main import app

HERE = Path(__file__).parent


def surface():
    for name in forebuy.__all__:
        yield name
        if inspect.isfunction(member := getattr(forebuy, name)):
            yield from (f"{name}({argument})" for argument in inspect.signature(member).parameters)
    for name, command in typer.main.get_command(app).commands.items():
        yield f"forebuy {name}"
        flags = (flag for option in command.params for flag in option.opts + option.secondary_opts)
        yield from (f"forebuy {name} {flag}" for flag in flags if flag.startswith("--"))


def test_the_surface_is_the_listed_one():
    assert set(surface()) == set((HERE / "public_surface.txt").read_text().splitlines())


def test_the_api_page_names_everything_public():
    page = (HERE.parent / "docs/python.md").read_text(encoding="utf-8")
    assert [name for name in forebuy.__all__ if not re.search(rf"`{name}\b", page)] == []


def test_help_imports_nothing_heavy():
    script = "import sys, forebuy.cli.main; print(*sys.modules)"
    loaded = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, check=True).stdout.split()
    assert not {"numpy", "pandas", "pydantic", "pyomo", "scipy"} & set(loaded)
