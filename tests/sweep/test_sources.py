"""Whatever a verdict depends on, a change to it must show in the next run."""

import pytest

import audit

RULE = """
import json, pathlib
{imports}
def rule(values, **options):
    return [[], [0]] if ({switch}) and values[1][0] > values[0][0] else [[0], []]
"""
HERE = "pathlib.Path(__file__).parent"


def scenario(name, more=""):
    return f'format = 1\n[[mechanism]]\nname = "{name}"\n{more}\n[[grid]]\nagents = 2\nitems = 1\nvalues = "0..2"'


def verdict():
    table = audit.run_sweep("s.toml", "out")
    return table.message[0] if table.verdict[0] == "error" else table.verdict[0]


@pytest.fixture(autouse=True)
def _a_folder_of_libraries(cli, tmp_path, monkeypatch):
    (tmp_path / "libs").mkdir()
    monkeypatch.syspath_prepend(tmp_path / "libs")
    monkeypatch.setenv("PYTHONPATH", str(tmp_path / "libs"))
    monkeypatch.setenv("PYTHONDONTWRITEBYTECODE", "1")


@pytest.mark.parametrize(
    ("name", "more", "rule_file", "imports", "switch", "switch_file", "form"),
    [
        ("m.py:rule", "", "m.py", "from deep.er.config import ON", "ON", "deep/er/config.py", "ON = {}"),
        ("m.py:rule", "", "m.py", "from helper import ON", "ON", "helper.py", "ON = {}"),
        ("m.py:rule", "", "m.py", "from outer import ON", "ON", "libs/inner.py", "ON = {}"),
        (
            "m.py:rule",
            'files = ["data"]',
            "m.py",
            "",
            f"any(p.read_text() == '1' for p in {HERE}.glob('data/*'))",
            "data/x",
            "{}",
        ),
        (
            "pack:rule",
            "",
            "libs/pack/__init__.py",
            "",
            f"json.loads(({HERE} / 'c.json').read_text())",
            "libs/pack/c.json",
            "{}",
        ),
        ("link.py:rule", "", "real/m.py", "from config import ON", "ON", "real/config.py", "ON = {}"),
    ],
)
def test_an_edit_is_noticed(write, tmp_path, name, more, rule_file, imports, switch, switch_file, form):
    write(rule_file, RULE.format(imports=imports, switch=switch))
    write("s.toml", scenario(name, more))
    write("libs/outer.py", "from inner import ON")
    write("helper/demo.py", "")
    write("config.py", "ON = 0")
    (tmp_path / "link.py").symlink_to("real/m.py")
    for setting, expected in ((0, "holds"), (1, "violated")):
        write(switch_file, form.format(setting))
        assert verdict() == expected


def test_the_order_of_an_option_s_keys_matters(write):
    write("m.py", RULE.format(imports="", switch="next(iter(options['steps'])) == 'bid'"))
    for steps, expected in (("fixed = 1, bid = 1", "holds"), ("bid = 1, fixed = 1", "violated")):
        write("s.toml", scenario("m.py:rule", f"options = {{ steps = {{ {steps} }} }}"))
        assert verdict() == expected


def test_a_worker_with_another_library_saves_nothing(write, tmp_path, monkeypatch):
    write("m.py", RULE.format(imports="from switch import ON", switch="ON"))
    write("s.toml", scenario("m.py:rule"))
    write("libs/switch.py", "ON = 1")
    write("theirs/switch.py", "ON = 0")
    with monkeypatch.context() as patch:
        patch.setenv("PYTHONPATH", str(tmp_path / "theirs"))
        assert "'switch' on a worker differs" in verdict()
    assert verdict() == "violated"
