"""A table as text, with a delimiter, a decimal mark and an encoding drawn at random."""

import csv
import io
from decimal import Decimal


def spelled(number, mark, group):
    return f"{number:,f}".translate({ord(","): group, ord("."): mark})


def as_text(draw, rows):
    """The bytes, and their decimal mark."""
    delimiter = draw.choice(",;\t| ")
    mark = draw.choice(".,")
    group = draw.choice(["", "", ",."[mark == ","], "\N{NO-BREAK SPACE}" * (delimiter != " ")])
    file = io.StringIO()
    file.write(draw.choice(["", "", "Survey results\n\n", "# exported today\n"]))
    writer = csv.writer(
        file,
        delimiter=delimiter,
        quoting=draw.choice([csv.QUOTE_MINIMAL, csv.QUOTE_ALL]),
        lineterminator=draw.choice(["\n", "\r\n", "\r"]),
    )
    for row in rows:
        writer.writerow(spelled(c, mark, group) if isinstance(c, Decimal) else c for c in row)
        file.write("\n" * (draw.random() < 0.1))
    encoding = draw.choice(["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "cp1252"])
    return file.getvalue().encode(encoding), mark
