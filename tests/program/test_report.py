"""Reports in a real browser."""

import html
import json
import os
import re
import shutil
import subprocess

import pytest

BROWSER = shutil.which("chromium") or shutil.which("chromium-browser")
pytestmark = pytest.mark.skipif(not BROWSER, reason="needs Chromium")


def render(file):
    """The page after its scripts have run. Its policy forbids every request, and the console would show an attempt."""
    flags = [
        "--headless",
        "--no-sandbox",
        "--disable-gpu",
        "--enable-logging=stderr",
        "--disable-background-networking",
    ]
    offline = ["--host-resolver-rules=MAP * ~NOTFOUND", f"--user-data-dir={file.parent / 'profile'}"]
    command = [BROWSER, *flags, *offline, "--dump-dom", file.as_uri()]
    plain = os.environ | {"LD_PRELOAD": ""}  # with a sanitizer's library, the browser hangs
    done = subprocess.run(command, capture_output=True, text=True, check=True, timeout=120, env=plain)
    assert "default-src 'none'" in done.stdout
    assert [line for line in done.stderr.splitlines() if "CONSOLE" in line] == []
    return done.stdout


@pytest.mark.parametrize(
    ("arguments", "captions"),
    [
        (
            "run examples/crosstalk-peak.toml --method form,sorm,mc",
            "side by side|against the threshold|distribution|Cross-section|over frequency|Importance factors|"
            "Elasticities|physical space|standard space|Cuts",
        ),
        ("sweep examples/board.toml --thresholds 0.5:0.7:0.1 --cov 0.1", "against the threshold|over frequency"),
        ("risk examples/tested-units.toml", "against the susceptibility"),
        (
            "run examples/illuminated-wire.toml --method form --condition-on phi --nodes 8",
            "Probability against phi|Importance against phi",
        ),
        ("spectrum examples/bundle.toml --samples 5", "over frequency|Cross-section"),
        ("fit examples/tested-units.csv", "failure curve|normal fit|weibull fit"),
    ],
)
def test_every_chart_draws(program, tmp_path, arguments, captions):
    program.run(*arguments.split(), "--report", tmp_path / "report.html")
    page = render(tmp_path / "report.html")
    charts = re.findall(r"<figcaption>(.*?)</figcaption><canvas (.*?)>", page)
    for caption in captions.split("|"):
        assert any(caption in title for title, _ in charts), caption
    for title, canvas in charts:
        assert re.search(r'data-points="[1-9]', canvas), title
    assert page.index('class="answer"') < page.index("<figure>") < page.index("How this was made")


def test_the_users_words_stay_text(program, tmp_path):
    words = "=1+1</script><img src=x onerror=\"console.log('run')\"><!--"
    settings = [f"title={json.dumps(words)}", f"line.wires.culprit.name={json.dumps(words)}", "h1=1.5mm", "h2=1cm"]
    files = ["--report", tmp_path / "report.html", "--csv", tmp_path / "out.csv"]
    program.run("run", "examples/crosstalk.toml", "--samples=1e4", *(f"--set={text}" for text in settings), *files)
    page = render(tmp_path / "report.html")
    assert f"<h1>{html.escape(words, quote=False)}</h1>" in page
    assert "<img" not in page
    assert not re.search(r'(^|,)"?=', (tmp_path / "out.csv").read_text(), re.MULTILINE)
