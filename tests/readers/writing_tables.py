"""Life tables and select tables, written out in the layouts that people hold."""

import csv
from dataclasses import dataclass
from xml.sax.saxutils import escape

import numpy as np
import pandas as pd
from openpyxl import Workbook


@dataclass
class Part:
    """One table of a Society of Actuaries file."""

    values: pd.DataFrame
    axes: tuple
    description: str = "Rates"
    scaling: str = "0"
    declared_last: int | None = None

    def bounds(self):
        rows, columns = self.values.index, self.values.columns
        return [(rows[0], self.declared_last or rows[-1]), (columns[0], columns[-1])][: len(self.axes)]


def blank(value):
    return "" if pd.isna(value) else float(value)


def xtbml(parts, title="Made up", content="Insured Lives Mortality"):
    def cells(series):
        return "<Axis>" + "".join(f'<Y t="{key}">{blank(value)}</Y>' for key, value in series.items()) + "</Axis>"

    def table(part):
        axes = "".join(
            f'<AxisDef id="{axis}"><AxisName>{axis}</AxisName>'
            f"<MinScaleValue>{least}</MinScaleValue><MaxScaleValue>{most}</MaxScaleValue></AxisDef>"
            for axis, (least, most) in zip(part.axes, part.bounds(), strict=True)
        )
        if part.values.shape[1] == 1:
            values = cells(part.values.iloc[:, 0])
        else:
            values = "".join(f'<Axis t="{key}">{cells(row)}</Axis>' for key, row in part.values.iterrows())
        fields = f"<ScalingFactor>{part.scaling}</ScalingFactor><TableDescription>{part.description}</TableDescription>"
        return f"<Table><MetaData>{fields}{axes}</MetaData><Values>{values}</Values></Table>"

    about = f"<ContentType>{escape(content)}</ContentType><TableName>{title}</TableName>"
    return f"<XTbML><ContentClassification>{about}</ContentClassification>{''.join(map(table, parts))}</XTbML>"


def soa_rows(parts, title="Made up", content="Insured Lives Mortality"):
    rows = [["Table Name:", title], ["Table Identity:", 99999], ["Content Type:", content]]
    axis = "Row, Column (if applicable)->"
    for number, part in enumerate(parts, 1):
        least, most = zip(*part.bounds(), strict=True)
        rows += [
            [],
            ["Table # ", number],
            ["Table Description:", part.description],
            ["Scaling Factor:", part.scaling],
            [f"{axis}AxisName:", *part.axes],
            [f"{axis}MinScaleValue:", *map(int, least)],
            [f"{axis}MaxScaleValue:", *map(int, most)],
            [],
            ["Row\\Column", *map(int, part.values.columns)],
            *([int(key), *map(blank, row)] for key, row in part.values.iterrows()),
        ]
    return rows


def write_rows(rows, path, delimiter=",", decimal=".", encoding="utf-8"):
    if path.suffix == ".xlsx":
        book = Workbook()
        for row in rows:
            book.active.append([None if cell == "" else cell for cell in row])
        book.save(path)
        return path
    with path.open("w", newline="", encoding=encoding) as file:
        written = (
            [str(cell).replace(".", decimal) if isinstance(cell, float) else cell for cell in row] for row in rows
        )
        csv.writer(file, delimiter=delimiter).writerows(written)
    return path


def rows_of(headings, *columns):
    return [headings, *map(list, zip(*(np.asarray(column).tolist() for column in columns), strict=True))]


# Each layout of q by age gives its rows, and the options that choose that q among the others in them.
def plain(q):
    return rows_of(["Age", "qx"], q.index, q), {}


def oldest_first(q):
    return rows_of(["q(x)", "x"], q[::-1], q.index[::-1]), {}


def per_thousand(q):
    return [["A title"], [], *rows_of(["Age", "1000 qx"], q.index, q * 1000)], {}


def numbers_alive(q):
    return rows_of(["x", "lx"], [*q.index, q.index[-1] + 1], 1e5 * np.cumprod([1, *(1 - q)])), {}


def sexes_across(q):
    return rows_of(["Age", "Female", "Male"], q.index, q / 2, q), {"sex": "male"}


def sexes_above(q):
    return [["Age", "Males", "Females"], *rows_of(["x", "qx", "qx"], q.index, q / 2, q)], {"sex": "female"}


def years_across(q):
    return [["Probabilities of dying"], *rows_of(["Age", 2019, 2020], q.index, q / 2, q)], {"year": 2020}


def ages_across(q):
    rows = [["Year", *map(int, q.index)], [2019, *(q / 2).tolist()], [2020, *q.tolist()]]
    return [["Death probabilities"], *rows], {"year": 2020}


def long(q):
    rows = [
        [region, year, sex, int(age), rate if (region, year, sex) == ("North", 2020, "F") else rate / 2]
        for region in ("North", "South")
        for year in (2019, 2020)
        for sex in "MF"
        for age, rate in q.items()
    ]
    options = {"year": 2020, "sex": "female", "where": {"region": "North"}}
    return [["region", "Jahr", "Geschlecht", "Alter", "qx"], *rows], options


def named(q):
    return rows_of(["Lebensjahr", "qx", "Tarif"], q.index, q / 2, q), {"columns": {"age": "Lebensjahr", "q": "Tarif"}}


def ssa(q):
    ones = np.ones(len(q))
    headings = ["Year", "x", "q(x)", "A(x)", "a(x)", "12a(x)"]
    return [["Males"], *rows_of(headings, [2020] * len(q), q.index, q, ones / 3, ones * 0.9, ones)], {"year": 2020}


def soa_parts(q):
    return [Part((q / 2).to_frame(1), ("Age",), "Employee"), Part(q.to_frame(1), ("Age",), "Retiree")]


def soa(q):
    return soa_rows(soa_parts(q)), {"table": "retiree"}


LAYOUTS = [
    plain,
    oldest_first,
    per_thousand,
    numbers_alive,
    sexes_across,
    sexes_above,
    years_across,
    ages_across,
    long,
    named,
    ssa,
    soa,
]
FORMS = [
    ("table.csv", {}),
    ("table.csv", {"delimiter": ";", "decimal": ",", "encoding": "cp1252"}),
    ("table.txt", {"delimiter": "\t", "encoding": "utf-16"}),
    ("table.xlsx", {}),
]


def select_parts(table, select_ages, ultimate_ages):
    """The select and the ultimate rates, with rows that stand for the ages named."""
    select, ultimate = table.select, table.ultimate.q
    period = select.shape[1]
    if select_ages == "attained":
        select = pd.DataFrame({r: select[r].set_axis(select.index + r) for r in select})
    if ultimate_ages == "issue":
        ultimate = ultimate.set_axis(ultimate.index - period)
    return [
        Part(select.rename(columns=lambda r: r + 1), ("Age", "Duration")),
        Part(ultimate.to_frame(1), ("Age",), "Ultimate"),
    ]
