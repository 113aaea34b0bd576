"""The examples, and the snippets and commands in the manual."""

import re
import shlex
import subprocess
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parents[2]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
TUTORIAL = ROOT / "docs/tutorial.md"
COSTLY = {"burst", "hemp", "calibrated-injection"}


def snippets(language, pages=PAGES):
    pattern = rf"^```{language}\n(.*?)^```"
    return [text for page in pages for text in re.findall(pattern, page.read_text(), re.DOTALL | re.MULTILINE)]


def commands(pages):
    return [line for text in snippets("sh", pages) for line in re.findall(r"^(?:build/bin/)?tailwire (.*)", text, re.M)]


def follow(program, folder, command):
    line = f"{shlex.quote(str(program.path))} {command}"
    done = subprocess.run(line, shell=True, cwd=folder, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    return done.stdout


@pytest.fixture
def folder(tmp_path):
    (tmp_path / "examples").symlink_to(ROOT / "examples")
    return tmp_path


@pytest.mark.parametrize("study", sorted((ROOT / "examples").glob("*.toml")), ids=lambda path: path.stem)
def test_each_example_runs(program, study):
    if "[time]" in study.read_text():
        assert program.json("waveform", study)["response"] > 0
    else:
        assert program.json("spectrum", study)["peak"]["magnitude"] > 0
    if study.stem != "virtual-equipment":  # whose wave is a unit for its margins, and too weak to fail it
        effort = ["--method=mc", "--samples=3000"] if study.stem in COSTLY else ["--cov=0.05"]
        effort = ["--method=mc", "--samples=48"] if study.stem == "car" else effort
        assert 0 < program.json("run", study, *effort)["results"][0]["probability"] < 0.5


@pytest.mark.parametrize("command", sorted(set(commands(set(PAGES) - {TUTORIAL}))))
def test_each_command_runs(program, folder, command):
    follow(program, folder, command)


def test_the_tutorial_runs_from_an_empty_folder(program, tmp_path):
    # head would hide the exit status.
    outputs = [follow(program, tmp_path, command.removesuffix(" | head")) for command in commands([TUTORIAL])]
    assert (tmp_path / "pigtail.html").stat().st_size > 0
    quoted = re.search(r"The peak is ([\d.]+) mV with the pigtail, and ([\d.]+) mV", TUTORIAL.read_text()).groups()
    peaks = re.findall(r"[Pp]eak\D*([\d.]+) mV", "".join(outputs))[:2]
    assert list(map(float, peaks)) == pytest.approx(list(map(float, quoted)), rel=0.01, abs=0)


def transcripts():
    parts = [part for text in snippets("text") for part in re.split(r"^\$ (?:build/bin/)?tailwire ", text, flags=re.M)]
    return [part.strip().splitlines() for part in parts if part]


@pytest.mark.parametrize("lines", transcripts(), ids=lambda lines: lines[0])
def test_each_transcript_is_what_the_program_prints(program, folder, lines):
    follow(program, folder, "import examples/door.kbl --output door.toml")
    printed = follow(program, folder, lines[0]).splitlines()
    assert [line for line in lines[1:] if line not in printed] == []


@pytest.mark.parametrize("text", snippets("toml"), ids=lambda text: text.splitlines()[0])
def test_each_study_runs(program, tmp_path, text):
    (tmp_path / "study.toml").write_text(text)
    assert program.json("run", tmp_path / "study.toml", "--cov", "0.05")["results"][0]["probability"] > 0


@pytest.mark.parametrize("text", snippets("python"), ids=lambda text: text.splitlines()[-1])
def test_each_python_snippet_runs(folder, text):
    done = subprocess.run([sys.executable, "-c", text], cwd=folder, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr


@pytest.mark.parametrize("text", snippets("cpp"), ids=lambda text: text.splitlines()[0])
def test_each_cpp_snippet_runs(program, folder, text):
    (folder / "main.cpp").write_text(text)
    built = program.compile(folder / "main.cpp", folder)
    assert subprocess.run([built], cwd=folder, capture_output=True, check=True).stdout


def test_links_lead_to_files():
    links = [(page, link) for page in PAGES for link in re.findall(r"\]\(([^):# ]+)[)#]", page.read_text())]
    assert links
    assert [link for page, link in links if not (page.parent / link).exists()] == []
