LADDER = ("ladder", "--example", "rare-metal", "--policy", "lp", "--set", "period.lookahead=3")


def test_a_level_may_be_a_percentage(cli):
    assert [rung["level"] for rung in cli(*LADDER, "--level", "7%", "--json").json["rungs"]] == [0, 0.07]
    refused = cli(*LADDER, "--level", "half")
    assert (refused.status, refused.err) == (2, "Error: --level half: write a share, such as 0.5 or 50%.\n")
