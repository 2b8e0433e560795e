import numpy as np

from credrun.mcmc import jit, lanes


@jit.kernel
def applied(values, logs, exps):
    for at in range(len(values)):
        logs[at], exps[at] = lanes.log(abs(values[at])), lanes.exp(values[at])
    return lanes.total(values, 1003)


def test_log_exp_and_total_equal_numpy_s():
    rng = np.random.default_rng(1)
    near_one = 1 + rng.normal(size=2000) * 10.0 ** rng.uniform(-15, 0, 2000)
    values = np.concatenate([rng.uniform(-708, 709, 5000), near_one, 10.0 ** rng.uniform(-307, 308, 5000)])
    logs, exps = np.empty((2, len(values)))
    assert abs(applied(values, logs, exps) - values[:1003].sum()) < 1e-9
    np.testing.assert_allclose(logs, np.log(np.abs(values)), rtol=1e-12)
    np.testing.assert_allclose(exps, np.where(values > 709, np.inf, np.exp(np.minimum(values, 709))), rtol=1e-12)


def test_what_is_not_finite_stays_so():
    values = np.resize([np.inf, -np.inf, np.nan, 0.0], 1004)
    logs, exps = np.empty((2, len(values)))
    applied(values, logs, exps)
    np.testing.assert_allclose(logs[:4], [np.inf, np.inf, np.nan, -709], atol=1)
    np.testing.assert_allclose(exps[:4], [np.inf, 0, np.nan, 1], atol=1e-300)
