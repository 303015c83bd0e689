from fractions import Fraction

import pytest

import audit

VALUES = ((1, Fraction(5, 2), 0), (4, 5, 10**18 + 1))
BIG = 10**18 + 1
NAMED = f"agent,cup,pen,hat\nZoë,1,2.5,0\nBo,4,5,{BIG}\n"


@pytest.mark.parametrize(
    "content",
    [
        f"1,2.5,0\n4,5,{BIG}",
        f"cup,pen,hat\n1,5/2,0\n4,5,{BIG}",
        f"Zoë,1,2.5,0\nBo,4,5,{BIG}",
        f"agent,1,2,3\n1,1,2.5,0\n2,4,5,{BIG}",
        f",0,1,2\n0,1,2.5,0\n1,4,5,{BIG}",
        f"Student ID,cup,pen,hat\n71,1,2.5,0\n35,4,5,{BIG}",
        f'\n "1" , 2.5 ,0,,\r\n,,,,\r\n4,5,{BIG},,\r\n\r\n',
        NAMED,
        NAMED.encode("utf-8-sig"),
        NAMED.encode("utf-16"),
        NAMED.replace("\n", "\r"),
        NAMED.replace(",", "\t"),
        NAMED.replace(",", ";").replace(".", ","),
        "sep=|\n" + NAMED.replace(",", "|"),
        f'[[1, 2.5, 0], [4, "5", {BIG}.0]]',
        f'{{"valuations": [[1, "5/2", 0], [4, 5, {BIG}]]}}',
        f'{{"valuations": {{"a": {{"x": 1, "y": 2.5}}, "b": {{"z": {BIG}, "y": 5, "x": 4}}}}}}',
    ],
)
def test_ways_to_save_one_profile(write, content):
    assert audit.read_valuations(write("v.txt", content)).valuations == VALUES


def test_names_are_kept(write):
    instance = audit.read_valuations(write("v.csv", NAMED))
    assert (instance.agent_names, instance.item_names) == (("Zoë", "Bo"), ("cup", "pen", "hat"))


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("1,2\n3", "line 2 has 1 cell but line 1 has 2"),
        ("a,x,y\nAl,1,-2", "line 2, column 3 ('Al', 'y'): -2 is negative"),
        ("1,2\n3,four", "line 2, column 2: 'four' is not a number"),
        ("1,two\n3,4", "line 1, column 2: 'two' is not a number"),
        ("one,2\n3,4", "line 1, column 1: 'one' is not a number"),
        ("nan,1\nnan,2", "line 1, column 1: 'nan' is not a number"),
        (",1,2\n3,4,5", "line 1, column 1: the cell is empty"),
        ("1;1.000\n2;3", "could be thousands or a decimal"),
        ("1,1e999999999", "past the limit"),
        ("wer,g1,g2\n1,5,6\n2,7,8", "could number the agents"),
        ("Al,1,2\nBo,3,4\nTotal,4,6", "looks like a total"),
        ("x,y,sum\n1,2,3", "looks like a total"),
        ("", "no values"),
        ("x,y", "no values"),
        ("[[1, 2], [3]]", "agent 2 has 1 value but agent 1 has 2"),
        ("[[1, true]]", "agent 1, item 2: True is not a number"),
        ("[[1, NaN]]", "agent 1, item 2: 'nan' is not a number"),
        ("[1, 2]", "agent 1's values must be a list"),
        ("[[1, 2]", "not valid JSON at line 1"),
        ('{"values": [[1]]}', '"valuations"'),
        ('{"valuations": {"a": {"x": 1}, "a": {"x": 2}}}', "'a' appears twice"),
        ('{"valuations": {"a": {"x": -1}}}', "agent 'a', item 'x': -1 is negative"),
        pytest.param("[" * 100_000, "nested too deeply", id="deep"),
    ],
)
def test_a_bad_file_names_its_fault(cli, write, content, cause):
    write("v.csv", content)
    assert cause in cli("check round-robin v.csv").cause


@pytest.mark.parametrize(
    ("name", "size"), [("spliddit/4x7.csv", (4, 7)), ("spliddit/5x18.csv", (5, 18)), ("courses/ariel.json", (26, 23))]
)
def test_real_files(shared_data, name, size):
    instance = audit.read_valuations(shared_data / name)
    assert (instance.agents, instance.items) == size
