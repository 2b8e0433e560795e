"""Reading a report's tables back."""

import html
import re

import pandas as pd


def schedules(page):
    """Each table exhibit as a frame of its cells' text, by title. A struck cell starts with ~. The first one wins."""
    found = {}
    for title, figure in re.findall(
        r'class="schedule">\s*<figcaption><strong>(.*?)</strong>(.*?)</figure>', page, re.S
    ):
        panels = []
        for table in re.findall("<table>(.*?)</table>", figure, re.S):
            header, *rows = (
                [_text(cell) for cell in re.findall("<t[hd][^>]*>(.*?)</t[hd]>", row)]
                for row in re.findall("<tr.*?</tr>", table, re.S)
            )
            panels.append(pd.DataFrame(rows, columns=header).set_index(header[0]))
        found.setdefault(title, pd.concat(panels, axis=1).fillna(""))
    return found


def _text(cell):
    return html.unescape(cell.replace("<s>", "~").replace("</s>", ""))


def numbers(cells):
    return [float(cell.lstrip("~").replace(",", "") or "nan") for cell in cells]
