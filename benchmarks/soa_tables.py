"""Read every XTbML file in a folder, count the outcomes by reason, and check each table that is read.

    python -m benchmarks.soa_tables FOLDER [--list]

The checks parse the files for themselves, and share no code with the reader.
"""

import argparse
import re
import warnings
from collections import defaultdict
from pathlib import Path
from xml.etree import ElementTree

import numpy as np

import stmomo_py as stm
from stmomo_py.errors import StMoMoError

REFUSALS = {
    "is a table of .* by its name": "typed as mortality, but named as factors or remarriage rates",
    "is a table of": "not mortality, by its content type",
    "by age group": "by age group",
    "parts of a year": "monthly or quarterly rates",
    "no ultimate": "select rates with no ultimate ones",
    "l rises": "its numbers alive rise",
    "contradicts itself": "its ages contradict its description",
}
WARNINGS = {
    "accident only|claims for disability": "accidental deaths only, or deaths with disability claims",
    "moved .* older": "ultimate rates by issue age, moved",
    "select rates are read by attained age": "select rates by attained age, inferred",
    "does not say which age": "select rates by issue age, unconfirmed",
    "taken for no rate": "zeros at the oldest ages left out",
    "older ages are left out": "rates after a q of 1 left out",
    "is an open group": "an open age group left out",
    "far from its neighbours": "a likely misprint",
    "declares ages": "ends before its declared last age",
    "The rates of this table": "unlike human mortality",
}
BY_YEAR = 2000  # a year, or a year of birth, that every table by year has
CHECKED_AGE = 70
HUMAN_Q = (0.002, 0.2)  # at that age, from the best annuitants to disabled lives
SMOOTH_JOIN = (0.8, 2.0)  # the first ultimate rate over the last select one, as the median over the issue ages
ADULT_ISSUE = range(35, 66)


def reason(message: str, reasons: dict[str, str]) -> str:
    return next((name for pattern, name in reasons.items() if re.search(pattern, message)), f"OTHER: {message}")


def read_all(file: Path) -> tuple[str, list]:
    """How the file is read, and its tables. The option that a message asks for is given."""
    try:
        table = stm.read_life_table(file)
        return "a select table" if isinstance(table, stm.life.SelectTable) else "a life table", [table]
    except StMoMoError as error:
        message = str(error)
    if "with year=" in message:
        return "a life table, with year=", [stm.read_life_table(file, year=BY_YEAR)]
    if "with table=" not in message:
        raise StMoMoError(message)
    tables = []
    for number in re.findall(r"[:;] (\d+): ['\"]", message):
        try:
            tables.append(stm.read_life_table(file, table=number))
        except StMoMoError as error:
            # A file may give the same table by age group and by single age.
            if "by age group" not in str(error):
                raise
    return "several tables, with table=", tables


def cells(file: Path) -> list[dict[tuple[int, int | None], float]]:
    """Each table's figures, by row and column."""
    tables = []
    for table in ElementTree.parse(file).iter("Table"):
        figures = {}
        for row in table.findall("Values/Axis"):
            for cell in row.iter("Y"):
                key = (int(row.get("t")), int(cell.get("t"))) if row.get("t") else (int(cell.get("t")), None)
                if (cell.text or "").strip():
                    figures[key] = float(cell.text)
        tables.append(figures)
    return tables


def is_in_file(table: stm.life.LifeTable, figures: dict, older: int) -> bool:
    """Whether every q is the file's figure at that age, or follows from its numbers alive."""
    column = {age + older: value for (age, other), value in figures.items() if other in (None, BY_YEAR)}
    q = table.q
    if all(column.get(age) == value for age, value in q.items()):
        return True
    return all(
        column.get(age) and np.isclose(column.get(age + 1, np.nan), column[age] * (1 - q[age])) for age in q.index
    )


def select_is_in_file(table: stm.life.SelectTable, parts: list[dict]) -> bool:
    """Whether every q[x]+r is in the file's row x, or every one in its row x + r."""
    figures = {key: value for part in parts[:-1] for key, value in part.items()}
    first = min(duration or 0 for _, duration in figures)
    figures = {(age, (duration or 0) - first): value for (age, duration), value in figures.items()}
    rates = table.select.stack().dropna()
    return any(all(figures.get((x + r * step, r)) == q for (x, r), q in rates.items()) for step in (0, 1))


def joins_smoothly(table: stm.life.SelectTable) -> bool:
    last = table.select.iloc[:, -1].reindex(ADULT_ISSUE)
    following = table.ultimate.q.reindex(last.index + table.select.shape[1])
    return SMOOTH_JOIN[0] <= np.nanmedian(following.to_numpy() / last.to_numpy()) <= SMOOTH_JOIN[1]


def closes(table: stm.life.LifeTable) -> bool:
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            return bool(table.closed(max(120, table.q.index[-1] + 1)).q.iloc[-1] == 1)
    except StMoMoError:
        return False


def checks(table, parts: list[dict], all_causes: bool) -> dict[str, bool]:
    found = {}
    period = 0
    if isinstance(table, stm.life.SelectTable):
        found["every select rate is the file's"] = select_is_in_file(table, parts)
        found["select rates join the ultimate ones"] = joins_smoothly(table)
        period = table.select.shape[1]
        table = table.ultimate
    found["every q is the file's"] = any(is_in_file(table, part, older) for part in parts for older in {0, period})
    if all_causes and CHECKED_AGE in table.q.index:
        found[f"q({CHECKED_AGE}) is human"] = HUMAN_Q[0] < table.q[CHECKED_AGE] < HUMAN_Q[1]
    if table.q.iloc[-1] < 1:
        found["an open table closes"] = closes(table)
    return found


def survey(files: list[Path]) -> dict[str, list[str]]:
    """The files with each outcome."""
    outcomes = defaultdict(list)
    for file in files:
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always")
            try:
                how, tables = read_all(file)
            except StMoMoError as error:
                outcomes[f"Refused: {reason(str(error), REFUSALS)}"].append(file.stem)
                continue
        outcomes[f"Read: {how}"].append(file.stem)
        said = {reason(str(each.message), WARNINGS) for each in caught}
        for each in said:
            outcomes[f"Warned: {each}"].append(file.stem)
        parts = cells(file)
        for table in tables:
            for check, passed in checks(table, parts, not any("accidental" in each for each in said)).items():
                outcomes[f"Check {'passed' if passed else 'FAILED'}: {check}"].append(file.stem)
    return outcomes


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("folder", type=Path)
    parser.add_argument("--list", action="store_true", help="name the files of each outcome that has up to 40")
    arguments = parser.parse_args()
    files = sorted(arguments.folder.rglob("*.xml"))
    if not files:
        parser.error(f"{arguments.folder} holds no .xml files")
    print(f"{len(files):>6,}  files")
    for outcome, names in sorted(survey(files).items()):
        shown = f"  ({', '.join(names)})" if arguments.list and len(names) <= 40 else ""
        print(f"{len(names):>6,}  {outcome}{shown}")


if __name__ == "__main__":
    main()
