"""The report's sections and its HTML."""

import base64
from dataclasses import dataclass
from itertools import groupby
from pathlib import Path
from typing import Any

import jinja2
import yaml
from markupsafe import Markup, escape

from credrun.report import convergence, grid_plots
from credrun.report.answer import headline, opening
from credrun.report.canvas import Plot
from credrun.report.exhibits import Exhibit, exhibits_of
from credrun.report.messages import placed_messages
from credrun.report.reconciliation import statements
from credrun.report.schedule import Cell
from credrun.report.views import View, featured
from credrun.spec import catalogue
from credrun.store.report_files import REPORT_MARK
from credrun.store.run import Run, fit_name
from credrun.text.rounding import printable

_ROWS = 25
_MESSAGES = 25


@dataclass(frozen=True)
class Section:
    title: str
    exhibits: list[Exhibit]

    def runs(self) -> list[tuple[bool, list[Exhibit]]]:
        """The exhibits in order, with neighbouring plots together, and whether each run is of plots."""
        return [(is_plot, list(run)) for is_plot, run in groupby(self.exhibits, lambda one: isinstance(one, Plot))]


@dataclass(frozen=True)
class Page:
    run: Run
    view: View
    sections: list[Section]
    note: str
    ranks: list[Section]

    def plots(self) -> list[Plot]:
        sections = (*self.sections, *self.ranks)
        return [one for section in sections for one in section.exhibits if isinstance(one, Plot)]

    def html(self, images: list[bytes]) -> str:
        """`images` are the SVGs of `plots`, in order."""
        manifest, messages = self.run.manifest, placed_messages(self.run, _MESSAGES)
        resolved = {fit_name(fit) or "this fit": fit["resolved"] for fit in manifest["fits"][:3] if fit["resolved"]}
        environment = jinja2.Environment(
            autoescape=True, trim_blocks=True, lstrip_blocks=True, undefined=jinja2.StrictUndefined
        )
        environment.filters |= {"printable": printable, "yaml": _yaml, "code_spans": _code_spans, "tint": _tint}
        template = environment.from_string(Path(__file__).with_name("page.html").read_text(encoding="utf-8"))
        return template.render(
            mark=Markup(REPORT_MARK),
            page=self,
            manifest=manifest,
            opening=opening(self.run),
            answer=headline(self.run, _ROWS),
            statements=statements(self.run),
            grave=messages.above,
            acknowledged=self.run.acknowledged()[:_MESSAGES],
            notes=self.run.notes()[:_MESSAGES],
            messages=messages.below[:_MESSAGES],
            more_messages=len(messages.below[_MESSAGES:]),
            images={
                id(plot): base64.b64encode(image).decode() for plot, image in zip(self.plots(), images, strict=True)
            },
            key=id,
            diagnostics=convergence.worst(self.view, catalogue.family_of(self.run.model)),
            resolved=resolved,
            verdict=convergence.verdict(self.run),
        )


def build_page(run: Run, view: View) -> Page:
    """`view` is the whole of `run`."""
    exhibits = exhibits_of(run.model)
    if run.is_backtest:
        return Page(run, view, [Section("", list(exhibits.of_backtest(view)))], "", [])
    chosen, note = featured(view, exhibits.sizes(view))
    fits = run.manifest["fits"]
    first = fits[chosen[0][1].tables["fits"]["fit"].iloc[0]]["by"]
    segment = view.only([number for number, fit in enumerate(fits) if fit["by"] == first and not fit["error"]])
    grid = grid_plots.varied_settings(segment)
    sections = [
        Section(
            "Across fits" if run.manifest["spec"]["grid"] else "All segments",
            list(exhibits.across_fits(view)) if len(fits) > 1 else [],
        ),
        Section(
            f"Across the grid, for {fit_name({'by': first, 'grid': {}})}" if first else "Across the grid",
            [*grid_plots.criteria_plots(segment, grid), *exhibits.across_grid(segment, grid)] if grid.shape[1] else [],
        ),
        *(Section(title, list(exhibits.of_fit(one))) for title, one in chosen),
    ]
    ranks = [Section(title, list(convergence.plots(one))) for title, one in chosen[:1]]
    return Page(
        run,
        view,
        [section for section in sections if section.exhibits],
        note,
        [section for section in ranks if section.exhibits],
    )


def _tint(cell: Cell) -> str:
    """Orange above the middle and blue below, pale enough to read black on."""
    return f"rgba({'230,159,0' if cell.shade > 0 else '86,180,233'},{0.55 * abs(cell.shade):.2f})"


def _without_unset(value: Any) -> Any:
    if not isinstance(value, dict):
        return value
    return {key: _without_unset(item) for key, item in value.items() if item not in (None, {}, [])}


def _yaml(value: Any) -> str:
    text = yaml.safe_dump(
        _without_unset(value), sort_keys=False, default_flow_style=None, allow_unicode=True, width=100
    )
    return text if len(text) < 20_000 else text[:20_000] + "\n# Cut short; manifest.json has the rest.\n"


def _code_spans(text: str) -> Markup:
    """Escaped text, with `names` set as code."""
    parts = [escape(part) for part in printable(text).split("`")]
    if len(parts) % 2 == 0:
        return Markup("`").join(parts)
    return Markup().join(Markup("<code>{}</code>").format(part) if odd % 2 else part for odd, part in enumerate(parts))
