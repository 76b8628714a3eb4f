"""A small version of benches/test_size_and_power.py."""

from support.size_and_power import rejection_rates


def test_true_nulls_are_seldom_rejected():
    rates = rejection_rates(12, 16, 0, 0.2, draws=0, stocks=60)
    assert rates.pop("any signal, adjusted") <= 3 / 12
    assert rates.pop("any signal, reality check") <= 3 / 12
    # Three standard errors around 5.5%, for 192 signals.
    assert len(rates) == 6 and all(0.005 < rate < 0.11 for rate in rates.values()), rates


def test_a_premium_is_found():
    rates = rejection_rates(2, 5, 0.004, 0.2, draws=0, stocks=100)
    assert all(rate > 0.6 for test, rate in rates.items() if not test.startswith(("fork", "path"))), rates
    assert rates["fork difference"] > 0.15
