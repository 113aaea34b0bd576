"""The examples, and the snippets and commands in the manual."""

import os
import re
import shlex
import subprocess
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parents[2]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
TUTORIAL = ROOT / "docs/tutorial.md"
COSTLY = {"vehicle-harness", "burst", "hemp", "chamber", "calibrated-injection"}


def snippets(language, pages=PAGES):
    pattern = rf"^```{language}\n(.*?)^```"
    return [text for page in pages for text in re.findall(pattern, page.read_text(), re.DOTALL | re.MULTILINE)]


def commands(pages):
    return [line for text in snippets("sh", pages) for line in re.findall(r"^(?:build/bin/)?tailwire (.*)", text, re.M)]


def follow(program, folder, command):
    done = subprocess.run(f"{shlex.quote(str(program.path))} {command}", shell=True, cwd=folder, capture_output=True)
    assert done.returncode == 0, done.stderr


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
    for command in commands([TUTORIAL]):
        follow(program, tmp_path, command.removesuffix(" | head"))  # which would hide the exit status
    assert (tmp_path / "pigtail.html").stat().st_size > 0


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
    program.skip_if_sanitized()
    (folder / "main.cpp").write_text(text)
    library = program.build / "host"
    linking = [f"-L{library}", f"-Wl,-rpath,{library}", "-ltailwire"]
    compiler = os.environ.get("CXX", "c++")
    subprocess.run([compiler, "-std=c++20", f"-I{ROOT / 'include'}", "main.cpp", *linking], cwd=folder, check=True)
    assert subprocess.run(["./a.out"], cwd=folder, capture_output=True, check=True).stdout


def test_links_lead_to_files():
    links = [(page, link) for page in PAGES for link in re.findall(r"\]\(([^):# ]+)[)#]", page.read_text())]
    assert links
    assert [link for page, link in links if not (page.parent / link).exists()] == []
