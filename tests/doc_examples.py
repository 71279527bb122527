"""Write each page's Python examples, and the notebook's, as a script for type checkers.

python -m tests.doc_examples FOLDER
"""

import doctest
import json
import sys
from pathlib import Path

from tests.test_docs import BLOCK, PAGES, ROOT


def scripts():
    for page in PAGES:
        blocks = BLOCK.findall(page.read_text(encoding="utf-8"))
        examples = (doctest.DocTestParser().get_examples(text) for kind, _, text in blocks if kind == "pycon")
        yield page.stem, [each.source for block in examples for each in block]
        yield from ((f"{page.stem}_{at}", [text]) for at, (kind, _, text) in enumerate(blocks) if kind == "python")
    for notebook in (ROOT / "docs").glob("*.ipynb"):
        cells = json.loads(notebook.read_text(encoding="utf-8"))["cells"]
        yield notebook.stem, ["".join(cell["source"]) + "\n" for cell in cells if cell["cell_type"] == "code"]


if __name__ == "__main__":
    folder = Path(sys.argv[1])
    folder.mkdir(exist_ok=True)
    # An example may show a value by naming it, and Pyomo declares no types.
    (folder / "pyrightconfig.json").write_text('{"reportUnusedExpression": false, "useLibraryCodeForTypes": false}')
    for name, parts in scripts():
        if parts:
            (folder / f"page_{name.replace('-', '_')}.py").write_text("".join(parts), encoding="utf-8")
