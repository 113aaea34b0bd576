"""Studies from KBL files and wire lists."""

import re
import tomllib
import zipfile
from pathlib import Path

import pytest

import tailwire

DOOR = (Path(__file__).resolve().parents[2] / "examples/door.kbl").read_text()
LIST = """wire,from,to,size (mm2),length (mm),twist
H,X1:1,X2:1,0.35,1500,A
L,X1:2,X2:2,0.35,1500,A
P,X1:3,S1,1.5,400,
Q,S1,X2:3,1.5,1200,
"""


def imported(tmp_path, text, name="in.kbl", **options):
    (tmp_path / name).write_bytes(text if isinstance(text, bytes) else text.encode())
    found = tailwire.import_harness(tmp_path / name, tmp_path / "out.toml", **{"force": True} | options)
    assert tailwire.spectrum(tmp_path / "out.toml").peak_magnitude > 0
    return found, tomllib.loads((tmp_path / "out.toml").read_text())


def test_a_kbl_file_gives_its_route_wires_pins_splices_and_pairs(tmp_path):
    found, study = imported(tmp_path, DOOR)
    assert (found.segments, found.wires, found.most_wires) == (4, 6, 3)
    assert found.wire_length == pytest.approx(3 * 0.52 + 3 * 0.49 + 2 * 0.41 + 0.18, rel=1e-12, abs=0)
    wires = {wire["name"]: wire for wire in study["harness"]["wires"]}
    assert [wires["w6"][key] for key in ("from", "near_pin", "to", "far_pin")] == ["motor", "X3:2", "stud", "ring:G1"]
    assert [part["between"] for part in study["parts"]] == [["w3.far", "w4.near"], ["w3.far", "w5.near"]]
    assert study["harness"]["twists"][0]["wires"] == ["w1", "w2"]
    assert study["types"][wires["w3"]["type"]]["diameter"] == "1.5 mm2"
    assert study["harness"]["segments"][1]["heading"] == "32.0 deg"


def zipped(tmp_path, members):
    with zipfile.ZipFile(tmp_path / "packed", "w", zipfile.ZIP_DEFLATED) as archive:
        for name, text in members.items():
            archive.writestr(name, text)
    return (tmp_path / "packed").read_bytes()


def test_other_forms_of_the_file_give_the_same_harness(tmp_path):
    expected = imported(tmp_path, DOOR)[1]
    for form in (
        zipped(tmp_path, {"index.xml": "<a/>", "document.kbl": DOOR}),
        DOOR.replace("\n", "\r\n").encode("utf-16"),
        re.sub(r"<(/?)(?=[A-Z])", r"<\1kbl:", DOOR),
        DOOR.replace(">a b<", ">b\n a<").replace(">c d<", ">d c<"),
    ):
        assert imported(tmp_path, form)[1] == expected


def with_segment(name, start, end, length):
    value = f"<Unit_component>mm</Unit_component><Value_component>{length}</Value_component>"
    ends = f"<Start_node>{start}</Start_node><End_node>{end}</End_node>"
    return DOOR.replace(
        "  <Unit ", f'<Segment id="{name}"><Physical_length>{value}</Physical_length>{ends}</Segment><Unit ', 1
    )


@pytest.mark.parametrize(("start", "end"), [("hinge", "switch"), ("hinge", "fork")])
def test_a_ring_closes_in_space_and_each_wire_keeps_its_way(tmp_path, start, end):
    way = "e" if end == "switch" else "e b"
    found, _ = imported(tmp_path, with_segment("e", start, end, 640).replace(">a b<", f">{way}<"))
    assert found.wire_length == pytest.approx(4.03 + 2 * (0.64 - (1.01 if end == "switch" else 0.52)), rel=1e-12, abs=0)


def test_a_variant_keeps_its_own_wires(tmp_path):
    controlled = "<Module_configuration><Controlled_components>{}</Controlled_components></Module_configuration>"
    module = '<Module id="m{}">' + controlled + "</Module>"
    variant = "<Harness_configuration><Abbreviation>{}</Abbreviation><Modules>{}</Modules></Harness_configuration>"
    options = (
        module.format(1, "c1 c2")
        + module.format(2, "c5 wire6")
        + variant.format("base", "m1")
        + variant.format("full", "m1 m2")
    )
    text = DOOR.replace("</Harness>", options + "</Harness>")
    assert [imported(tmp_path, text, variant=name)[0].wires for name in ("base", "full")] == [4, 6]
    with pytest.raises(tailwire.InputError, match='--variant: "base", "full"'):
        imported(tmp_path, text)


def test_a_shield_lies_around_its_core(tmp_path):
    text = DOOR.replace("twist", "shield").replace("<Id>2</Id>", "<Id>2-Schirm</Id>")
    core, shield = imported(tmp_path, text)[1]["harness"]["wires"][:2]
    assert (core["inside"], shield["type"], shield["far_pin"]) == ("w2", "braid", "shield:X2:2")


def test_what_cannot_be_imported_is_listed(tmp_path):
    found, _ = imported(tmp_path, DOOR.replace(">c d<", ">c d a<"))
    assert found.wires == 5
    assert found.left_out == ['Wires whose routing has a gap, a fork or a loop: "w6"']


def test_names_stay_text(tmp_path):
    name = "&lt;script&gt;&quot;\\\n[failure]\nabove = 0 #"
    text = DOOR.replace("<Id>X2<", f"<Id>{name}<").replace("CAN_H", name).replace("<Id>fork<", f"<Id>{name}<")
    assert "failure" not in imported(tmp_path, text)[1]
    tailwire.spectrum(tmp_path / "out.toml", report=tmp_path / "report.html")
    assert '<script>"' not in (tmp_path / "report.html").read_text()


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ('<!DOCTYPE a [<!ENTITY x SYSTEM "in.kbl">]><KBL_container>&x;</KBL_container>', "DOCTYPE"),
        ('<!DOCTYPE a [<!ENTITY x "y"><!ENTITY z "&x;&x;&x;">]><KBL_container>&z;</KBL_container>', "DOCTYPE"),
        ("<a>" * 100000 + "</a>" * 100000, "nested deeper"),
        (DOOR[:3000], "cut short"),
        (DOOR.replace(">a b<", ">a z<"), '"z", which is not in the file'),
        (DOOR.replace(">520<", ">5,2<"), "no number"),
        ({"a.kbl": " " * 30_000_000}, "limit"),
        ({"sheet.xml": ""}, "CSV"),
        (LIST.replace(" (mm)", ""), "has no unit"),
        (LIST.replace("400", ""), "line 4: the wire has no length"),
    ],
    ids=range(10),
)
def test_a_bad_file_is_refused_and_nothing_is_written(tmp_path, text, message):
    with pytest.raises(tailwire.InputError, match=message):
        imported(tmp_path, zipped(tmp_path, text) if isinstance(text, dict) else text)
    assert not (tmp_path / "out.toml").exists()


def test_an_update_keeps_the_users_edits_and_nothing_is_replaced_unasked(tmp_path):
    imported(tmp_path, DOOR)
    study = tmp_path / "out.toml"
    study.write_text(study.read_text().replace("30 V/m", "77 V/m"))
    with pytest.raises(tailwire.InputError, match="already there"):
        imported(tmp_path, DOOR, force=False)
    tables = imported(tmp_path, DOOR.replace(">520<", ">600<"), update=True, force=False)[1]
    assert (tables["plane_wave"]["amplitude"], tables["harness"]["segments"][0]["length"]) == ("77 V/m", "600 mm")
    study.write_text(study.read_text().replace("600 mm", "610 mm"))
    with pytest.raises(tailwire.InputError, match="edited below"):
        imported(tmp_path, DOOR, update=True, force=False)


def test_a_wire_list_is_read_as_spreadsheets_save_it(tmp_path):
    found, expected = imported(tmp_path, LIST, "in.csv")
    assert (found.segments, found.wires, found.most_wires, len(expected["harness"]["twists"])) == (3, 4, 2, 1)
    assert expected["parts"] == [{"between": ["P.far", "Q.near"]}]
    german = "Türleitung\r\n\r\n" + LIST.replace(",", ";").replace(".", ",").replace("size (mm2)", "Querschnitt [mm²]")
    pins = re.sub(r"(X\d):|(S1)", lambda m: m[1] + "," if m[1] else "S1,", LIST).replace(
        "from,to", "from,from pin,to,to pin"
    )
    for form in (german.encode("cp1252"), pins):
        assert imported(tmp_path, form, "in.csv")[1] == expected
