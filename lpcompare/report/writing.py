"""Writing a comparison's report: the page, results.csv, and every table and figure as files."""

import base64
import re
from collections.abc import Iterable, Sequence
from pathlib import Path

import lpcompare
from lpcompare import files
from lpcompare.report import formats
from lpcompare.report.contents import sections
from lpcompare.report.drawing import Rendered, render
from lpcompare.report.findings import findings
from lpcompare.report.outcomes import outcomes_of
from lpcompare.report.pages import template
from lpcompare.report.section import Finding, Section
from lpcompare.study import statistics
from lpcompare.study.comparison import COLUMNS, Comparison
from lpcompare.text import count, csv_text, printable

_OWN_FILE = re.compile(r'<a class="file" href="((?:figures|tables)/[a-z0-9-]+\.[a-z]+)"')


def write_report(comparison: Comparison, folder: files.PathLike) -> list[Path]:
    """Write everything into ``folder``. The paths begin with report.html and results.csv."""
    folder = Path(folder)
    page, results = folder / "report.html", folder / "results.csv"
    files.refuse_overwrite(page, comparison.sources)
    files.write_text(results, _results_csv(comparison), comparison.sources)

    outcomes = outcomes_of(comparison)
    parts = sections(comparison, outcomes)
    found = findings(comparison, outcomes, parts)
    figures = {chart.name: render(chart) for part in parts for chart in part.charts}
    contents = _side_files(found, parts, figures)
    for name, content in contents.items():
        with files.replacing(folder / name, comparison.sources) as scratch:
            scratch.write_bytes(content)
    stale = _files_linked_from(page) - set(contents)
    files.write_text(page, _page(comparison, found, parts, figures), comparison.sources)
    _remove((folder / name for name in stale), keep=comparison.sources)
    return [page, results, *(folder / name for name in contents)]


def _results_csv(comparison: Comparison) -> str:
    table = comparison.table
    for name in (name for name, kind in COLUMNS.items() if kind == "str"):
        table[name] = [csv_text(printable(text)) for text in table[name]]
    return table.to_csv(index=False, lineterminator="\n")


def _side_files(
    found: Sequence[Finding], parts: Sequence[Section], figures: dict[str, Rendered]
) -> dict[str, bytes]:
    tables = [table for part in parts for table in part.tables]
    texts = {"findings.md": _findings_markdown(found, parts)}
    for table in tables:
        texts[f"tables/{table.name}.csv"] = formats.to_csv(table)
        texts[f"tables/{table.name}.md"] = formats.to_markdown(table)
        texts[f"tables/{table.name}.tex"] = formats.to_latex(table)
    if tables:
        texts["tables/all.tex"] = formats.latex_document(tables)
    contents = {name: text.encode() for name, text in texts.items()}
    for name, figure in figures.items():
        contents |= {f"figures/{name}.svg": figure.svg, f"figures/{name}.pdf": figure.pdf}
    return contents


def _findings_markdown(found: Sequence[Finding], parts: Sequence[Section]) -> str:
    """The findings, and in full each section that draws conclusions of its own."""
    blocks = ["## Findings\n", _bullets(found)]
    for part in (part for part in parts if part.findings):
        blocks += [f"## {part.title}\n", f"{formats.markdown_text(part.introduction)}\n"]
        blocks += [_bullets(part.findings), *map(formats.to_markdown, part.tables)]
    return "\n".join(blocks)


def _bullets(found: Sequence[Finding]) -> str:
    return "".join(
        f"- **{item.label}:** {formats.markdown_text(f'{item.claim} {item.text}'.strip())}\n"
        for item in found
    )


def _page(
    comparison: Comparison,
    found: Sequence[Finding],
    parts: Sequence[Section],
    figures: dict[str, Rendered],
) -> str:
    return template("report.html").render(
        title=printable(comparison.title),
        paragraphs=[printable(" ".join(p.split())) for p in comparison.description.split("\n\n")],
        scope=f"{count(len(comparison.runs), 'run')} on "
        f"{count(len(comparison.by_instance), 'instance')}",
        version=lpcompare.__version__,
        findings=found,
        sections=parts,
        images={name: base64.b64encode(figure.svg).decode() for name, figure in figures.items()},
        statistics=statistics,
    )


def _files_linked_from(page: Path) -> set[str]:
    """The tables and figures of an earlier report, which would mislead if left beside a new one."""
    if not page.is_file():
        return set()
    return set(_OWN_FILE.findall(page.read_text(encoding="utf-8", errors="replace")))


def _remove(paths: Iterable[Path], keep: Iterable[Path]) -> None:
    inputs = {path.resolve() for path in keep}
    for path in paths:
        if path.is_file() and path.resolve() not in inputs:
            path.unlink()
