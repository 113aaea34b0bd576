"""What a new user meets before the first run: the examples, the schema, and a build that lacks a library."""

import json
import re
import subprocess

import jsonschema
import pytest

tomllib = pytest.importorskip("tomllib")


def example(program, folder, *arguments, status=0):
    done = subprocess.run([program.path, "example", *arguments], cwd=folder, capture_output=True, text=True)
    assert done.returncode == status, done.stderr
    return done


def test_each_example_is_listed_and_comes_out_whole(program, tmp_path):
    names = [each["name"] for each in program.json("example")["examples"]]
    assert set(names) == {path.stem for path in (program.root / "examples").glob("*.toml")}
    example(program, tmp_path, "all")
    for path in (program.root / "examples").iterdir():
        assert (tmp_path / "examples" / path.name).read_bytes() == path.read_bytes()


def test_an_example_brings_its_data(program, tmp_path):
    example(program, tmp_path, "tested-units")
    assert {path.name for path in tmp_path.iterdir()} == {"tested-units.toml", "tested-units.csv"}
    assert program.json("risk", tmp_path / "tested-units.toml", "--cov=0.1")["results"][0]["probability"] > 0


def test_an_example_replaces_no_work(program, tmp_path):
    (tmp_path / "tested-units.toml").write_text("mine")
    assert "already there" in example(program, tmp_path, "tested-units", status=2).stderr
    assert [(path.name, path.read_text()) for path in tmp_path.iterdir()] == [("tested-units.toml", "mine")]
    assert "pigtail" in example(program, tmp_path, "pigtale", status=2).stderr


@pytest.fixture
def validator(program):
    schema = json.loads(program.run("schema").stdout)
    jsonschema.Draft7Validator.check_schema(schema)
    return jsonschema.Draft7Validator(schema)


def test_the_schema_takes_every_example_and_every_study_of_the_manual(program, validator):
    files = [*(program.root / "examples").glob("*.toml"), *(program.root / "tests/released").rglob("*.toml")]
    texts = [path.read_text() for path in files]
    for page in (program.root / "docs").glob("*.md"):
        texts += re.findall(r"^```toml\n(.*?)^```", page.read_text(), re.DOTALL | re.MULTILINE)
    assert len(texts) > len(files) > 10
    for text in texts:
        validator.validate(tomllib.loads(text))


@pytest.mark.parametrize(
    ("right", "wrong", "named"),
    [
        ("[plane_wave]", "[planewave]", "planewave"),
        ("transfer_inductance", "transfer_inductivity", "transfer_inductivity"),
        ('far = "short"', 'far = "shorted"', "far"),
        ('far = "short"', "far = { resistanse = 1 }", "resistanse"),
        ('"uniform", min = "3 cm"', '"uniform", mean = "3 cm"', "mean"),
        ('"uniform"', '"flat"', "distribution"),
        ('length = "1.5 m"', "length = [1.5]", "length"),
    ],
)
def test_the_schema_and_the_reader_refuse_the_same_mistakes(program, validator, tmp_path, right, wrong, named):
    text = (program.root / "examples/pigtail.toml").read_text().replace(right, wrong)
    (tmp_path / "study.toml").write_text(text)
    program.run("check", tmp_path / "study.toml", status=2)
    errors = list(validator.iter_errors(tomllib.loads(text)))
    assert errors
    for error in errors:
        assert (
            named == list(error.absolute_path)[-1]
            if error.validator != "additionalProperties"
            else named in error.message
        )


def test_a_build_names_all_that_it_lacks(program, tmp_path):
    hidden = ["-DCMAKE_DISABLE_FIND_PACKAGE_fmt=ON", "-DCMAKE_DISABLE_FIND_PACKAGE_TBB=ON", "-DTAILWIRE_CHART_JS=/none"]
    done = subprocess.run(
        ["cmake", "-S", program.root, "-B", tmp_path, "-GNinja", *hidden], capture_output=True, text=True
    )
    assert done.returncode != 0
    assert all(name in done.stderr for name in ("fmt 9", "TBB 2021", "TAILWIRE_CHART_JS"))
    assert "Eigen" not in done.stderr
