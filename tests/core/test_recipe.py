import tomllib

import pytest

import movelab as ml
from movelab.analysis import find_method, method_for
from movelab.core.files import atomic_write
from movelab.core.registry import method_code

STEPS = ml.gait.WaveletSteps(scale=0.1 + 0.02, timing="peak")
TURNS = ml.gait.ThresholdTurns(smallest_angle=90)
WALK = ml.gait.Walk(steps=STEPS, turns=TURNS, fewest_steps=5)
HEAD = 'format_version = 1\n[method]\nname = "WaveletSteps"\n'


@pytest.fixture
def file(tmp_path):
    return tmp_path / "recipe.toml"


def test_a_recipe_is_plain_toml_that_gives_back_the_method_with_its_parts(file):
    WALK.save(file)
    document = tomllib.loads(file.read_text())
    assert document["format_version"] == 1
    assert document["method"]["steps"]["scale"] == 0.1 + 0.02
    assert ml.read_recipe(file) == WALK


def test_a_methods_code_makes_it_again():
    assert eval(method_code(WALK), {"ml": ml}) == WALK


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_a_recipe_written_in_an_editor_has_defaults_for_the_rest(file, encoding):
    file.write_text(HEAD + "scale = 0.1\n", encoding=encoding, newline="\r\n")
    assert ml.read_recipe(file) == ml.gait.WaveletSteps(scale=0.1)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (b"", "is empty"),
        (b"\x80\x81", "UTF-8"),
        (b"scale = [", "not valid TOML"),
        (b"scale = 0.1", "format_version"),
        (HEAD.replace("= 1", "= 2").encode(), "Upgrade movelab"),
        (HEAD.replace("Steps", "Step").encode(), "Did you mean 'WaveletSteps'"),
        (f"scale = 0.1\n{HEAD}".encode(), "outside the .method. table"),
        (f"{HEAD}scael = 0.1".encode(), "Did you mean 'scale'"),
        (f"{HEAD}scale = 75".encode(), "scale must be a number from"),
        (f"{HEAD}cls = 1".encode(), "no WaveletSteps parameter 'cls'"),
    ],
)
def test_a_bad_recipe_is_refused_by_its_name(file, content, message):
    file.write_bytes(content)
    with pytest.raises(ml.InputError, match=message) as error:
        ml.read_recipe(file)
    assert file.name in str(error.value)


def test_a_failed_write_leaves_the_old_file_and_no_litter(file):
    file.write_text("old")
    with pytest.raises(ml.InputError, match="Nothing was changed"), atomic_write(file) as temporary:
        temporary.write_text("half")
        raise OSError(28, "No space left on device")
    assert [(one.name, one.read_text()) for one in file.parent.iterdir()] == [(file.name, "old")]


@pytest.mark.parametrize(("target", "message"), [(".", "is a folder"), ("", "is a folder"), ("no/r.toml", "no folder")])
def test_saving_where_no_file_can_be_is_refused(tmp_path, monkeypatch, target, message):
    monkeypatch.chdir(tmp_path)
    with pytest.raises(ml.InputError, match=message):
        STEPS.save(target)


@pytest.mark.parametrize("name", ["~draft.toml", "r" * 250 + ".toml"], ids=["tilde", "long"])
def test_any_name_that_the_system_allows_will_do(tmp_path, monkeypatch, name):
    monkeypatch.chdir(tmp_path)
    STEPS.save(name)
    assert ml.read_recipe(name) == STEPS


def test_saving_through_a_link_updates_the_linked_file(file):
    TURNS.save(file)
    link = file.with_name("link.toml")
    link.symlink_to(file)
    STEPS.save(link)
    assert ml.read_recipe(file) == STEPS


def test_each_recipe_replaces_its_part_of_a_test_whatever_the_order(file):
    STEPS.save(file)
    assert method_for("walk", [file, TURNS]) == ml.gait.Walk(steps=STEPS, turns=TURNS)
    assert method_for("walk", [str(file), ml.gait.Walk(fewest_steps=5)]) == ml.gait.Walk(steps=STEPS, fewest_steps=5)


def test_recipes_that_cannot_all_take_effect_are_refused():
    class _Other(ml.Method):
        role = "hiccups"

    with pytest.raises(ml.InputError, match="is for hiccups"):
        method_for("walk", _Other())
    with pytest.raises(ml.InputError, match="one recipe for steps"):
        method_for("walk", [STEPS, ml.gait.WaveletSteps()])


def test_a_method_is_found_by_its_role_its_name_or_its_recipe(file):
    STEPS.save(file)
    assert find_method("steps") == ml.gait.Walk().steps
    assert find_method("ThresholdTurns") == ml.gait.ThresholdTurns()
    assert find_method(str(file)) == STEPS
