import re
import shutil
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_the_files_that_a_page_names_exist(page):
    named = r"(?<![\w/])(?:cases|tests|scripts|benchmarks|docker)/[a-z0-9_/.*-]*[a-z0-9]"
    for pattern in re.findall(named, page.read_text()):
        assert any(ROOT.glob(pattern)), pattern


def test_the_readme_leads_to_every_page():
    linked = set(re.findall(r"\(docs/([\w-]+)\.md\)", (ROOT / "README.md").read_text()))
    assert linked == {page.stem for page in PAGES} - {"README", "index"}


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore:::myst_parser")
def test_the_site_typesets_math_and_fails_on_each_kind_of_fault(tmp_path, capsys):
    from sphinx.cmd.build import main

    (tmp_path / "index.md").write_text(
        "# Home\n\n$x^2$ and $\\farc{1}{2}$\n\n```math\n\\frac{a}{b}\n```\n\n"
        "[A page](lost.md), [a heading](stray.md#gone)\n\n```{toctree}\nabsent\n```\n"
    )
    (tmp_path / "stray.md").write_text("# Stray\n")
    site = tmp_path / "site"
    assert main(["-q", "-W", "-c", str(ROOT / "docs"), str(tmp_path), str(site)]) == 1
    warnings = capsys.readouterr().err
    for fault in ("farc", "lost.md", "gone", "absent", "stray.md: WARNING"):
        assert fault in warnings
    page = (site / "index.html").read_text()
    assert "<msup><mi>x</mi><mn>2</mn></msup>" in page
    assert '<math display="block"><mfrac><mi>a</mi><mi>b</mi></mfrac>' in page
    assert not re.search(r'src="https?:', page)


def snippets(page):
    return re.findall(r"^```python\n(.*?)^```", page.read_text(), re.MULTILINE | re.DOTALL)


@pytest.mark.slow
@pytest.mark.parametrize("page", list(filter(snippets, PAGES)), ids=lambda page: page.name)
def test_the_python_snippets_of_a_page_run_one_after_another(page, tmp_path, monkeypatch):
    shutil.copytree(ROOT / "cases", tmp_path / "cases")
    # The reader's own measurements, which the page on design studies calibrates against.
    (tmp_path / "points.csv").write_text("power [W],wall_temperature [degC]\n100,62\n130,68\n")
    monkeypatch.chdir(tmp_path)
    names = {}
    for number, code in enumerate(snippets(page), 1):
        exec(compile(code, f"snippet {number} of {page.name}", "exec"), names)
