"""The readers' options on the command line, and their names in messages."""

import re
import zipfile
from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path
from typing import Any

import click
import pandas as pd

from ..core import limits
from ..data import MortalityData
from ..evaluation.internal import MAX_AGE
from ..life.internal import Factor, FittedLoading
from ..readers import load_denmark, read_data
from ..storage import load as load_saved
from ._options import together


class Pair(click.ParamType):  # type: ignore[type-arg]
    name = "name=value"

    def convert(self, value: Any, param: click.Parameter | None, ctx: click.Context | None) -> str:
        if not all(str(value).partition("=")):
            self.fail(f"{value!r} is not a pair. Write it as name=value.", param, ctx)
        return str(value)


_SHARED = (
    click.option("--column", "columns", type=Pair(), multiple=True, help="Your heading for a role, such as age=Alter."),
    click.option("--where", type=Pair(), multiple=True, help="Keep only such rows, as in region=North."),
    click.option("--per", type=float, help="The rates are per so many, such as 1000."),
    click.option("--decimal", type=click.Choice([".", ","]), help="The decimal mark, if no number settles it."),
    click.option("--encoding", help="The code page, if labels are misread."),
)
data_options = together(
    *_SHARED,
    click.option("--sheet", multiple=True, help="The sheet; give it twice for deaths and exposures."),
    click.option("--rates", is_flag=True, help="The first file holds death rates."),
    click.option("--exposure-type", type=click.Choice(["central", "initial"]), help="[default: central]"),
    click.option("--shared-years", is_flag=True, help="Take the years that both files have."),
    click.option("--missing", multiple=True, help="A mark of a missing value."),
    click.option("--label", help="The population's name in figures and reports."),
)
table_options = together(
    *_SHARED,
    click.option("--sheet", help="The table's sheet, in a workbook."),
    click.option("--sex", help="The table's sex, if it has several."),
    click.option("--year", type=int, help="The table's year, if it has several."),
    click.option("--subtable", help="The number or name of a table, in a file of several."),
    click.option("--select-ages", type=click.Choice(["issue", "attained"]), help="What labels the select rows."),
    click.option("--ultimate-ages", type=click.Choice(["issue", "attained"]), help="What labels the ultimate rates."),
)
loading_option = click.option(
    "--loading", help="On the rates: a number, a CSV of age and factor, or a saved fitted one."
)
policy_options = together(
    click.option("--policy-column", type=Pair(), multiple=True, help="As --column, for POLICIES."),
    click.option("--policy-sheet", help="As --sheet, for POLICIES."),
    click.option("--policy-decimal", type=click.Choice([".", ","]), help="As --decimal, for POLICIES."),
)

_BOTH = ("columns", "where", "per", "decimal", "encoding", "sheet")
_DATA = (*_BOTH, "rates", "exposure_type", "shared_years", "missing", "label")
TABLE = (*_BOTH, "sex", "year", "subtable", "select_ages", "ultimate_ages")
POLICY_FLAGS = {"columns": "--policy-column", "sheet": "--policy-sheet", "decimal": "--policy-decimal"}


def pairs(texts: Iterable[str]) -> dict[str, str]:
    return {name: value for name, _, value in (text.partition("=") for text in texts)}


def _given(options: dict[str, Any], names: Iterable[str]) -> dict[str, Any]:
    given = {
        name: value for name in names if (value := options[name]) is not None and value is not False and value != ()
    }
    return given | {name: pairs(given[name]) for name in ("columns", "where") if name in given}


def load(deaths: str | None, exposures: str | None, sex: str | None, options: dict[str, Any]) -> MortalityData:
    given = _given(options, _DATA)
    if deaths is None:
        if given:
            raise click.UsageError("The options for reading describe a file, but none is given. Name the files first.")
        return load_denmark(sex or "male")
    if len(given.get("sheet", ())) == 1:
        given["sheet"] = given["sheet"][0]
    return read_data(deaths, exposures, sex=sex, **given)


def loading(text: str | None) -> Factor | None:
    """What --loading stands for."""
    if text is None:
        return None
    with suppress(ValueError):
        return float(text)
    remedy = "Give a number, a CSV file with the columns age and factor, or a fitted loading saved by stm.save."
    if not Path(text).is_file():
        raise click.BadParameter(f"There is no file {text}. {remedy}", param_hint="--loading")
    found = load_saved(text) if zipfile.is_zipfile(text) else _curve(text)
    if not isinstance(found, FittedLoading | pd.Series):
        raise click.BadParameter(f"{text} holds no loading. {remedy}", param_hint="--loading")
    return found


def _curve(file: str) -> pd.Series | None:
    limits.check_file(Path(file).stat().st_size, file)
    try:
        table = pd.read_csv(file, encoding="utf-8-sig").rename(columns=lambda heading: heading.strip().lower())
        return table.set_index("age")["factor"]
    except (KeyError, ValueError):
        return None


def table_arguments(options: dict[str, Any]) -> dict[str, Any]:
    """Those of `read_life_table`."""
    given = _given(options, TABLE)
    if (table := given.pop("subtable", None)) is not None:
        given["table"] = int(table) if table.isdigit() else table
    return given


def flags_of(command: click.Command) -> dict[str, str]:
    """By the name of the library's argument."""
    flags = {str(each.name): each.opts[0] for each in command.params if isinstance(each, click.Option)}
    return flags | ({"table": flags["subtable"]} if "subtable" in flags else {})


def in_flags(message: str, flags: dict[str, str]) -> str:
    """The library's messages name its arguments. Name the command's flags instead, where it has them."""

    def flag(match: re.Match[str]) -> str:
        name, value = match[1], match[2] or ""
        if name not in flags:
            return match[0]
        if value.startswith("{"):
            entries = re.findall(r"""['"]([^'"]*)['"]:\s*([^,}]*)""", value)
            return " ".join(f"{flags[name]} {key}={entry}" for key, entry in entries) or flags[name]
        if value.startswith(("[", "(")):
            return " ".join(f"{flags[name]} {each.strip()}" for each in value[1:-1].split(",") if each.strip())
        return flags[name] if value in ("", "True") else f"{flags[name]} {value}"

    value = r"""\{[^}]*\}|\[[^\]]*\]|\([^)]*\)|'[^']*'|"[^"]*"|\w+(?:\.\d+)?(?![\w(])"""
    message = re.sub(rf"(?<![-\w(])(\w+)=(?:({value})|(?=\W|$))", flag, message)
    if "close" in flags:
        message = message.replace("closed()", f"{flags['close']} {MAX_AGE}")
    return message.replace("use read_data with --", "give --")
