"""Random populations, written out in the layouts and forms that people use."""

import csv
import io

import numpy as np
import pandas as pd
from openpyxl import Workbook


def random_population(seed):
    rng = np.random.default_rng(seed)
    ages = np.arange(rng.integers(2, 12)) + rng.integers(0, 90)
    years = np.arange(rng.integers(2, 9)) + rng.integers(1800, 2015)
    exposures = rng.uniform(900, 3e6, (len(ages), len(years))).round(2)
    deaths = (exposures * rng.uniform(0.002, 0.3, exposures.shape)).round(rng.choice([0, 2]))
    deaths[-1, rng.integers(len(years))] = rng.choice([0, np.nan])
    return pd.DataFrame(deaths, ages, years), pd.DataFrame(exposures, ages, years)


def cells(table):
    return [(int(year), int(age), table.loc[age, year]) for year in table for age in table.index]


def long(deaths, exposures):
    rows = [[year, age, died, exposures.loc[age, year]] for year, age, died in cells(deaths)]
    return [[["Year", "Age", "Deaths", "Exposure"], *rows]]


def long_by_sex(deaths, exposures):
    rows = [
        [sex, age, exposures.loc[age, year] * scale, died * scale, year]
        for sex, scale in (("F", 2), ("Males", 1))
        for year, age, died in cells(deaths)[::-1]
    ]
    return [[["SEX", "AGE", "person_years", "Dx", "calendar year"], *rows]]


def wide(*tables):
    return [[["age", *map(int, t.columns)], *([int(age), *t.loc[age]] for age in t.index)] for t in tables]


def wide_from_r(*tables):
    return [[["", *(f"X{year}" for year in rows[0][1:])], *rows[1:]] for rows in wide(*tables)]


def wide_with_remarks(*tables):
    return [
        [[*row[1:], row[0], "checked" if at else "Remarks"] for at, row in enumerate(rows)] for rows in wide(*tables)
    ]


def years_down(*tables):
    return [[["Year", *map(int, t.index)], *([int(year), *t[year]] for year in t)] for t in tables]


def hmd(*tables):
    header = ["Year", "Age", "Female", "Male", "Total"]
    return [[header, *([year, age, 2 * value, value, 3 * value] for year, age, value in cells(t))] for t in tables]


LAYOUTS = [long, long_by_sex, wide, wide_from_r, wide_with_remarks, years_down, hmd]


def written(cell, thousands="", decimal=".", missing=""):
    if not isinstance(cell, float):
        return str(cell)
    return missing if np.isnan(cell) else f"{cell:,.2f}".translate({ord(","): thousands, ord("."): decimal})


def text(delimiter=",", encoding="utf-8", end="\n", title=(), quoting=csv.QUOTE_MINIMAL, **numbers):
    def write(rows, path):
        buffer = io.StringIO()
        writer = csv.writer(buffer, delimiter=delimiter, lineterminator=end, quoting=quoting)
        writer.writerows([*title, *([written(cell, **numbers) for cell in row] for row in rows), *title[1:]])
        path.with_suffix(".csv").write_bytes(buffer.getvalue().encode(encoding))
        return path.with_suffix(".csv")

    return write


def spaced(rows, path):
    lines = ["".join(f"{written(cell, missing='.'):>18}" for cell in row) for row in rows]
    lines[0] = lines[0].replace("calendar year", "         year")
    path.with_suffix(".txt").write_text("\r\n".join(["Any title at all", "", *lines]), newline="")
    return path.with_suffix(".txt")


def workbook(as_text=False):
    def write(rows, path):
        book = Workbook()
        for row in [["Mortalit\xe9"], [], *rows]:
            book.active.append([None, *(written(c) if as_text or c != c else c for c in row)])
        book.save(path.with_suffix(".xlsx"))
        return path.with_suffix(".xlsx")

    return write


FORMS = {
    "plain": text(),
    "bom": text(encoding="utf-8-sig", end="\r\n", missing="NA"),
    "utf-16 tabs": text("\t", "utf-16"),
    "german": text(";", "cp1252", title=[["Sterbef\xe4lle"], []], thousands=".", decimal=","),
    "french": text(";", thousands="\u202f", decimal=","),
    "thousands": text(thousands=","),
    "quoted": text(quoting=csv.QUOTE_ALL, title=[["Table 3"], ["", "", ""]]),
    "japanese": text(encoding="shift_jis", title=[["\u65e5\u672c"], []]),
    "spaced": spaced,
    "xlsx": workbook(),
    "xlsx text": workbook(as_text=True),
}
