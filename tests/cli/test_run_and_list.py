def test_run_prints_shares_and_lottery(cli, write):
    write("v.csv", "3,1\n2,2")
    document = cli("run two-agents v.csv --json").json
    assert document["shares"] == [["1/2", "1/2"]] * 2
    assert document["lottery"] == [
        {"probability": "1/2", "bundles": [[0], [1]]},
        {"probability": "1/2", "bundles": [[1], [0]]},
    ]
    assert "1/2          {g1}     {g2}" in cli("run two-agents v.csv").out


def test_a_seed_fixes_the_draw(cli, write):
    write("v.csv", "3,1\n2,2")
    draws = [cli(f"run two-agents v.csv --sample --json --seed {seed}").json["bundles"] for seed in [*range(8)] * 2]
    assert draws[:8] == draws[8:]
    assert len(set(map(str, draws))) == 2
    fresh = cli("run two-agents v.csv --sample --json").json
    assert cli(f"run two-agents v.csv --sample --json --seed {fresh['seed']}").json == fresh


def test_options_arrive_exact(cli, write):
    write("v.csv", "1")
    write("my.py", "def rule(values, **options):\n print(options)\n return [[0]]")
    ran = cli("run my.py:rule v.csv --set a=0.1 --set b=2,1 --set c=true --set d=word --set e=[[1],[0.5]]")
    assert "{'a': Fraction(1, 10), 'b': [2, 1], 'c': True, 'd': 'word', 'e': [[1], [Fraction(1, 2)]]}" in ran.err


def test_list(cli):
    document = cli("list --json").json
    assert "ef1" in next(entry for entry in document["mechanisms"] if entry["name"] == "two-agents")["claims"]
    assert "mms:ALPHA" in [entry["name"] for entry in document["properties"]]
    assert "round-robin" in cli("list").out


def test_every_command_has_help(cli):
    commands = [line.split()[0] for line in cli("--help").out.partition("Commands:")[2].strip().splitlines()]
    assert {"check", "run", "replay", "reproduce", "sweep", "list"} <= set(commands)
    assert all(f"Usage: misreport {command}" in cli(f"{command} --help").out for command in commands)
