"""The manual's site, built strictly, and used from its files in a browser that has no internet."""

import re
import subprocess
import sys
from pathlib import Path
from urllib.parse import unquote, urldefrag, urljoin, urlsplit

import pytest
from lab_rig import browser, chromium

ROOT = Path(__file__).resolve().parents[2]


@pytest.fixture(scope="module")
def site(tmp_path_factory):
    pytest.importorskip("mkdocs")
    folder = tmp_path_factory.mktemp("site")
    command = [sys.executable, "-m", "mkdocs", "build", "--strict", "--site-dir", folder]
    done = subprocess.run(command, cwd=ROOT, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    return folder


@pytest.fixture(scope="module")
def page(site):
    if not chromium():
        pytest.skip("Chromium is not installed")
    with browser() as context:
        yield context.new_page()


def test_every_link_leads_somewhere_and_nothing_is_loaded_from_the_internet(site):
    texts = {path: path.read_text() for path in site.rglob("*.html") if path.name != "404.html"}
    assert len(texts) > 20
    for path, text in texts.items():
        for tag, link in re.findall(r'<(\w+)\s[^>]*?(?:href|src)="([^"]*)"', text):
            if link.startswith("http"):
                assert tag == "a", f"{path.name} loads {link}"
                continue
            url, anchor = urldefrag(urljoin(path.as_uri(), link))
            target = Path(unquote(urlsplit(url).path))
            assert target.exists(), f"{path.name}: {link}"
            assert not anchor or f'id="{anchor}"' in texts[target], f"{path.name}: {link}"


@pytest.mark.parametrize(
    ("words", "found"),
    [
        ("pose_mirrored", "reference/stops.html"),
        ("safety.thrust_cap", "reference/keys.html"),
        ("wall_margin", "reference/keys.html"),
    ],
)
def test_the_search_finds_a_stop_and_a_key(site, page, words, found):
    page.goto((site / "index.html").as_uri())
    page.get_by_role("textbox", name="Search").press_sequentially(words)
    page.locator(f'.md-search-result__link[href*="{found}"]').first.wait_for(state="attached")
    assert words in page.locator(".md-search-result").text_content()


def test_equations_are_typeset(site, page):
    page.goto((site / "controllers.html").as_uri())
    assert page.locator("math[display=block]").count() > 2
    assert "\\" not in page.locator("article").inner_text()


def test_the_checklist_fits_one_sheet(site, page):
    page.goto((site / "checklist.html").as_uri())
    for paper in ("A4", "Letter"):
        assert len(re.findall(rb"/Type /Page\b", page.pdf(format=paper))) == 1
