"""What programs may rely on. `python -m tests.surface` adds what is new to `public_surface.txt`, and removes nothing.

Attributes (`Order.spot`) and Pyomo names (`model.spot`) are public only once documented, so list those by hand.
"""

import contextlib
import inspect
import io
import json
import os
import shlex
import shutil
import sys
import tempfile
from pathlib import Path
from typing import get_args

import typer.main
from pydantic import BaseModel

import forebuy
from forebuy.cli.main import COMMANDS, app_for, main
from forebuy.data.cases.keys import CaseKeys
from forebuy.data.cases.listing import PortfolioKeys
from forebuy.rolling.engine.situation import Running

LIST = Path(__file__).with_name("public_surface.txt")
CASES = Path(__file__).parent / "stored/cases"

FILES = {
    "goods.csv": "item,mean,sd,price,spot,salvage,penalty\nBolts,140,20,10,12,7,15\nNuts,90,10,5,7,2,9\n",
    "shelf.csv": "item,mean,sd,volume,lead_time,review_period\nRice,100,50,0.008,4,10\n",
    "data.dat": "C: [10 12]\nD: [5 5]\n",
    "own.py": "import pyomo.environ as pyo\ndef constraints(model):\n    model.fee = pyo.Var(bounds=(1, 1))\n"
    "    model.own_cost[1] += model.fee\n",
    "years.toml": 'prices = {file = "years.csv", column = "price"}\ndemand = 100\nhedging = {min_fixed = [0.5]}\n'
    'offers = [{name = "bank", pricing = "swap", months = 1, starts_after = 1}]\n',
    "pair.toml": 'items = [{name = "a", case = "years.toml"}]\nstore = {capacity = 0}\nbudget = {yearly = 1e9}\n',
    "years.csv": "month,price,demand\n"
    + "".join(f"{2020 + at // 12}-{at % 12 + 1:02},{400 + at * 37 % 90},{99 + at * 11 % 30}\n" for at in range(72)),
}
# Between them, these runs must fill every list and every optional part of each document.
RUNS = (
    "solve everything.toml",
    "plan everything.toml --month 2020-01 --stock 0 --in-transit 0",
    "plan reservation.toml --month 2020-01 --stock 0",
    "solve reservation.toml --model own.py",
    "plan reservation.toml --month 2020-01 --stock 0 --model own.py",
    "backtest reservation.toml --policy lp --model own.py --jobs 1",
    "budget years.toml",
    "plan years.toml",
    "solve pair.toml --start 2025-01 --set items.a.offers=[]",
    "plan pair.toml --policy spot --set stock.floor_months=1",
    "budget pair.toml",
    "backtest pair.toml --start 2025-10 --policy neutral --set stock.floor_months=1",
    "ladder years.toml --level 1 --start 2023-01",
    "backtest years.toml --policy neutral --start 2023-01",
    "solve reservation.toml --set budget.yearly=90000",
    "backtest everything.toml --policy lp --policy replay --split-regret --jobs 1",
    "sweep reservation.toml --start 2020-01,2020-03 --months 2 --policy lp --jobs 1",
    "compare reservation.toml --solver highs --repeats 1",
    "export reservation.toml --out model.lp --results plan.dat",
    "inspect history.csv --column price",
    "inspect data.dat",
    "cache",
    "holdback --mean 140 --sd 20 --price 10 --spot 12 --salvage 7 --budget 1500 --penalty 15 --order 150",
    "holdback --items goods.csv --budget 2500 --scenarios 20",
    "forward-buy --price 50 --future-price 25,50,75 --forecast 150,110,105 --holding-cost 5 --tier 250:0.1"
    " --selling-price 101 --demand uniform(50,350) --expected-price 40",
    "forward-study --prices years.csv --demand years.csv --months 12 --replications 2 --holding-rates 0.14"
    " --margins 0.18 --discounts 0",
    "reserve --contract-price 8 --reservation-price 0.5 --holding-cost 2 --backorder-cost 8 --demand-mean 10"
    " --demand-sd 3 --price-mean 10 --price-sd 1 --capacity 9 --order-up-to 12 --vary price-sd=2",
    "base-stock --low-price 15 --high-price 25 --holding-cost 0.5 --high-share 0.2 --cycle 25 --level 4 --tables"
    " --vary cycle=20",
    "position --mean 100 --sd 50 --service-level 0.99 --lead-time 4 --review-period 2 --observed 900 --vary sd=40",
    "position --items shelf.csv --service-level 0.995 --space 30",
)
# Tables whose keys come from the user's input. A result's settings are the case keys, and a portfolio's
# items the results of single cases: both are listed as such.
NAMED_BY_THE_USER = (
    "policies",
    "unlisted_baselines",
    "reasons",
    "labels",
    "series",
    "solver_options",
    "risk_shares",
    "own_values",
)
# Documented, though only met as the members of an attribute.
UNNAMED_TYPES = {"Situation.commitments": Running}


def listed():
    return set(LIST.read_text(encoding="utf-8").splitlines())


def surface():
    with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
        shutil.copytree(CASES, ".", dirs_exist_ok=True)
        for name, text in FILES.items():
            Path(name).write_text(text, encoding="utf-8")
        return {*names(), *flags(), *case_keys(CaseKeys | PortfolioKeys, "key "), *json_fields(), *attributes()}


def names():
    for name in forebuy.__all__:
        yield name
        if inspect.isfunction(member := getattr(forebuy, name)):
            yield from (f"{name}({argument})" for argument in inspect.signature(member).parameters)


def flags():
    for name in COMMANDS:
        command = typer.main.get_command(app_for([name])).commands[name]
        yield f"forebuy {name}"
        spellings = (flag for option in command.params for flag in option.opts + option.secondary_opts)
        yield from (f"forebuy {name} {flag}" for flag in spellings if flag.startswith("--"))


def case_keys(annotation, prefix):
    if isinstance(annotation, type) and issubclass(annotation, BaseModel):
        for name, field in annotation.model_fields.items():
            yield (key := prefix + (field.alias or name))
            yield from case_keys(field.annotation, f"{key}.")
    for inner in get_args(annotation):
        yield from case_keys(inner, prefix)


def json_fields():
    for run in RUNS:
        out, err = io.StringIO(), io.StringIO()
        with contextlib.redirect_stdout(out), contextlib.redirect_stderr(err), contextlib.suppress(SystemExit):
            main([*shlex.split(run), "--json"])
        assert out.getvalue(), f"{run}\n{err.getvalue()}"
        yield from _fields(json.loads(out.getvalue()), f"json {run.split()[0]} ")


def _fields(document, prefix, parent=""):
    if isinstance(document, list):
        for row in document:
            yield from _fields(row, prefix)
    elif isinstance(document, dict) and parent not in ("settings", "items"):
        for name, part in document.items():
            yield (field := prefix + ("*" if parent in NAMED_BY_THE_USER else name))
            yield from _fields(part, f"{field}.", name)


def attributes():
    """The listed attributes and Pyomo names that are still there."""
    models = []
    for case in ("everything.toml", "reservation.toml"):
        forebuy.backtest(case, policies="lp", constraints=models.append, jobs=1)
    for line in listed():
        owner, _, name = line.rpartition(".")
        if owner == "model":
            if all(hasattr(model, name) for model in models):
                yield line
        elif owner in forebuy.__all__ or owner in UNNAMED_TYPES:
            kind = UNNAMED_TYPES.get(owner) or getattr(forebuy, owner)
            # Each command gives a portfolio its own kind of `PortfolioResult`.
            kinds = kind.__subclasses__() if owner == "PortfolioResult" else [kind]
            bases = (base for each in kinds for base in each.__mro__)
            if any(hasattr(base, name) or name in inspect.get_annotations(base) for base in bases):
                yield line


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as os.environ["FOREBUY_CACHE_DIR"]:
        found = surface()
    for sign, lines in (("Added", found - listed()), ("Promised but gone", listed() - found)):
        sys.stdout.writelines(f"{sign}: {line}\n" for line in sorted(lines))
    LIST.write_text("".join(f"{line}\n" for line in sorted(found | listed())), encoding="utf-8")
