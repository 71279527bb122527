import re

import forebuy
from forebuy.report.kinds import overview
from forebuy.report.pages.portfolio import budget_page
from forebuy.report.wording.verdict import verdict
from tests.cases import small_case


def pair(price=100):
    """Each buys 10 a month at the price, and has no store."""
    item = small_case(
        [price] * 3, [10] * 3, {"stock.capacity": 0, "period.lookahead": 2}, history=2, forecaster="naive"
    )
    return {"items": [{"name": name, "case": item} for name in ("tin", "zinc")]}


def words(result):
    return "\n".join(block for block in overview(result.to_dict()) if isinstance(block, str))


def test_todays_payments_take_in_the_costs_of_an_own_model():
    def fee(model):
        model.own_cost[1] += 7 * model.spot[1]

    plan = forebuy.plan(pair(), constraints=fee)
    assert plan.months.paid[0] == 2 * 10 * 107
    assert "call for payments of about 2,140." in words(plan)


def test_a_search_that_stopped_early_is_not_called_cheapest():
    solved = forebuy.solve(pair())
    assert "The cheapest plan for all items" in words(solved)
    stopped = words(type(solved)(solved.to_dict() | {"gap": 0.02}))
    assert "cheapest" not in stopped
    assert "a plan up to 2.00% cheaper may exist" in stopped


def test_policies_that_tie_are_all_named():
    said = words(forebuy.backtest(pair(), policies=["lp", "spot"]))
    assert "'lp' had the lowest net cost, 2,000 (0.0% above hindsight), the same as 'spot'." in said


def test_a_budget_in_millions_is_not_rounded_to_nothing():
    budget = forebuy.budget(pair(price=0.000123), months=1)
    assert "are expected to cost about 0.00246." in words(budget)
    assert "are expected to cost about 0.00123: 10 at" in words(budget.items["tin"])


def test_items_with_different_policies_name_them_all():
    plan = forebuy.plan(forebuy.load_case(pair(), {"items.tin.plan.policy": "neutral"}))
    assert "the orders of the policies 'neutral' and 'lp' call for" in words(plan)
    assert plan.to_dict()["policy"] == "neutral, lp"


def test_the_sheet_says_when_the_shared_budgets_year_is_taken_to_begin():
    page = budget_page(forebuy.budget(pair() | {"budget": {"yearly": 1e6}}, month="2020-01").to_dict())
    assert page.opening[-1].items[0] == "Not stated, and so assumed: a budget year that began in 2020-01."


def test_a_portfolio_of_one_item_has_the_verdict_of_its_case():
    offer = {"name": "mill", "pricing": "fixed", "months": 3, "starts_after": 1, "premium": -2}
    terms = {"offers": [offer], "hedging": {"min_fixed": [0.9], "max_fixed": [1, 0.1]}, "labels": {"unit": "t"}}
    case = small_case([50] * 7, [100] * 7, terms, history=3, forecaster="naive")
    policies = ["neutral", "spot", "cover"]
    own = forebuy.backtest(case, policies=policies).verdict
    portfolio = {"items": [{"name": "tin", "case": case}]}
    total, alone = (verdict(forebuy.backtest(portfolio, policies=each).to_dict()) for each in (policies, "neutral"))
    assert [each.replace("Over all items, the", "The") for each in total] == own
    assert re.search(r"But it broke limits: a fixed share outside its band in \d months?, by .* t for 'tin'", alone[0])


def test_the_verdict_names_a_shared_limit_that_was_broken_by_much():
    def said(capacity):
        portfolio = {
            "items": [{"name": name, "case": item, "space": 2} for name in "ab"],
            "store": {"capacity": capacity},
        }
        return verdict(forebuy.backtest(portfolio, policies="spot").to_dict())[0]

    item = small_case([5, 5], [10, 10], {"stock.initial": 30})
    assert said(60).endswith("But it broke limits: the shared store in 1 month, by 20.")
    assert said(79).endswith("It broke no limit by much.")
