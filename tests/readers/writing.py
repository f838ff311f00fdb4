"""Random populations, written out in the layouts and forms that people use."""

import csv
import datetime
import io
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd
import rdata
import xlwt
from openpyxl import Workbook

CASES = Path(__file__).parent.parent / "cases"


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


def prefixed_years(*tables):
    return [
        [["age", *(f"{prefix}{year}" for year in rows[0][1:])], *rows[1:]]
        for prefix, rows in zip("dp", wide(*tables), strict=True)
    ]


def triangles(deaths, exposures):
    rows = []
    for year, age, died in cells(deaths):
        lived = exposures.loc[age, year]
        rows.append([year, age, year - age, died // 2, lived // 3])
        rows.append([year, age, year - age - 1, died - died // 2, lived - lived // 3])
    return [[["Year", "Age", "Cohort", "Deaths", "Exposure"], *rows]]


def _saved(folder, texts, encoding="utf-8"):
    files = [folder / f"{name}.txt" for name in "ab"[: len(texts)]]
    for file, lines in zip(files, texts, strict=True):
        file.write_text("\n".join(lines), encoding=encoding)
    return files


def _eurostat_age(age):
    return f"Y{age}" if age else "Y_LT1"


def eurostat_tsv(deaths, exposures, folder):
    def lines(table):
        yield "freq,unit,sex,age,geo\\TIME_PERIOD\t" + " \t".join(map(str, table.columns))
        for age, row in table.iterrows():
            yield f"A,NR,M,{_eurostat_age(age)},AA\t" + " \t".join(written(value, missing=":") for value in row)

    return _saved(folder, [lines(deaths), lines(exposures)])


def eurostat_sdmx(deaths, exposures, folder):
    def lines(table):
        yield "DATAFLOW,LAST UPDATE,freq,unit,sex,age,geo,TIME_PERIOD,OBS_VALUE,OBS_FLAG"
        for year, age, value in cells(table):
            yield f"ESTAT:X(1.0),01/01/24,A,NR,M,{_eurostat_age(age)},AA,{year},{written(value)},"

    return _saved(folder, [lines(deaths), lines(exposures)])


def destatis(deaths, exposures, folder):
    def lines(table):
        yield "GENESIS-Tabelle: 00000-0000"
        yield ";;" + ";".join(map(str, table.columns))
        for age, row in table.iterrows():
            label = f"{age}-J\xe4hrige" if age else "unter 1 Jahr"
            yield f"m\xe4nnlich;{label};" + ";".join(written(value, decimal=",", missing=".") for value in row)

    return _saved(folder, [lines(deaths), lines(exposures)], "cp1252")


def wonder(deaths, exposures, folder):
    lines = ['"Notes"\t"Year"\t"Year Code"\t"Single-Year Ages"\t"Single-Year Ages Code"\tDeaths\tPopulation']
    for year, age, died in cells(deaths):
        label = f"{age} years" if age else "< 1 year"
        lines.append(f'\t"{year}"\t"{year}"\t"{label}"\t"{age}"\t{written(died)}\t{exposures.loc[age, year]}')
    return _saved(folder, [[*lines, '"---"', '"Dataset: Invented"']])


AGENCIES = [eurostat_tsv, eurostat_sdmx, destatis, wonder]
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


def xls(rows, path):
    book = xlwt.Workbook()
    sheet = book.add_sheet("Sheet1")
    for row, values in enumerate(rows):
        for column, cell in enumerate(values):
            if isinstance(cell, datetime.date):
                sheet.write(row, column, cell, xlwt.easyxf(num_format_str="dd/mm/yyyy"))
            elif cell == cell:
                sheet.write(row, column, cell)
    book.save(path.with_suffix(".xls"))
    return path.with_suffix(".xls")


def ods(rows, path):
    pd.DataFrame(rows, dtype=object).to_excel(path.with_suffix(".ods"), header=False, index=False)
    return path.with_suffix(".ods")


def frame(rows):
    return pd.DataFrame(rows[1:], columns=list(map(str, rows[0])))


def parquet(rows, path):
    frame(rows).to_parquet(path.with_suffix(".parquet"))
    return path.with_suffix(".parquet")


@dataclass
class RMatrix:
    """A table that is to be saved as a matrix with dimnames, and not as a data frame."""

    table: pd.DataFrame


def _r_matrix(matrix, converter):
    table = matrix.table
    result = converter.convert_to_r_object(table.to_numpy(dtype=float).ravel(order="F"))
    names = [np.array(list(map(str, axis))) for axis in table.axes]
    result.attributes = converter.convert_to_r_attributes({"dim": np.array(table.shape, np.int32), "dimnames": names})
    result.info.attributes = True
    return result


def write_r(path, value, compression="gzip"):
    kind = "rds" if path.suffix == ".rds" else "rda"
    constructors = {**rdata.conversion.to_r.DEFAULT_CLASS_MAP, RMatrix: _r_matrix}
    converted = rdata.conversion.convert_python_to_r_data(value, constructor_dict=constructors, file_type=kind)
    rdata.unparser.unparse_file(path, converted, file_type=kind, compression=compression)
    return path


def rds(rows, path):
    table = frame(rows).rename(columns={"": "X"})
    table = table.astype({name: "category" for name in table if table[name].dtype.kind not in "if"})
    return write_r(path.with_suffix(".rds"), table.set_axis(pd.RangeIndex(1, len(table) + 1)))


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
    "xls": xls,
    "ods": ods,
    "parquet": parquet,
    "rds": rds,
}
