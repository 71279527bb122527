"""A commented case file to start from."""

import json
import os
from pathlib import Path
from string import Template

from forebuy.data.atomic import refuse_existing, write_text
from forebuy.data.examples import example_folder
from forebuy.data.paths import as_path
from forebuy.errors import InputError


def write_starter(
    target: Path, *, prices: Path | None, demand: Path | float | None, example: str | None, overwrite: bool
) -> list[Path]:
    """Write a case that runs as it is, and return the files written, the case file first."""
    target = as_path(target)
    prices, demand = prices and as_path(prices), as_path(demand) if isinstance(demand, Path) else demand
    case_file = target if target.suffix.lower() == ".toml" else target / "case.toml"
    if example and (prices or demand is not None):
        raise InputError("--example brings its own data. Leave out either it, or --prices and --demand.")
    files = _example(case_file, example) if example else _template(case_file, prices, demand)
    for path in () if overwrite else files:
        refuse_existing(path)
    for path, text in files.items():
        write_text(path, text, overwrite=overwrite)
    return list(files)


def _example(case_file: Path, name: str) -> dict[Path, str]:
    folder = example_folder(name)
    sources = {case_file: folder / "case.toml"} | {
        case_file.parent / path.name: path for path in sorted(folder.glob("*.csv"))
    }
    return {path: source.read_text(encoding="utf-8") for path, source in sources.items()}


def _template(case_file: Path, prices: Path | None, demand: Path | float | None) -> dict[Path, str]:
    samples = {}
    if prices is None and demand is None:
        for name in ("prices.csv", "demand.csv"):
            samples[case_file.parent / f"sample_{name}"] = (example_folder("brent-gasoline") / name).read_text("utf-8")
        prices, demand = samples
    if prices is None or demand is None:
        raise InputError("Give both --prices and --demand (they may name one file), or neither for sample data.")
    for path in (prices, demand):
        if isinstance(path, Path) and path not in samples and not path.is_file():
            raise InputError(f"{path} is not a file. Check its name.")
    template = Template(Path(__file__).with_suffix(".toml").read_text(encoding="utf-8"))
    text = template.substitute(prices=_as_seen_from(case_file, prices), demand=_as_seen_from(case_file, demand))
    return {case_file: text, **samples}


def _as_seen_from(case_file: Path, path: Path | float) -> str:
    """The path as a TOML string. A steady demand stays a number."""
    if not isinstance(path, Path):
        return f"{path:.15g}"
    path, folder = path.resolve(), case_file.resolve().parent
    if path.drive == folder.drive:
        path = Path(os.path.relpath(path, folder))
    return json.dumps(path.as_posix(), ensure_ascii=False)
