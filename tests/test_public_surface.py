"""Adding to `public_surface.txt` is free; removing a line breaks a promise."""

import re
import subprocess
import sys
from pathlib import Path

import forebuy
from tests.surface import listed, surface

HERE = Path(__file__).parent


def test_the_surface_is_the_listed_one():
    found = surface()
    assert sorted(listed() - found) == [], "these were released, and must keep working"
    assert sorted(found - listed()) == [], "to release these, run: python -m tests.surface"


def test_the_api_page_names_everything_public():
    page = (HERE.parent / "docs/python.md").read_text(encoding="utf-8")
    assert [name for name in forebuy.__all__ if not re.search(rf"`{name}\b", page)] == []


def test_help_imports_nothing_heavy():
    script = "import sys; from forebuy.cli import main; main.app_for(['--help']); print(*sys.modules)"
    loaded = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, check=True).stdout.split()
    assert not {"numpy", "pandas", "pydantic", "pyomo", "scipy"} & set(loaded)
