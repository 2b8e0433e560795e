"""Claim frequency by glum, LightGBM or statsmodels. Arguments: the peer, a folder, and the factors as JSON.

The folder has train.parquet and test.parquet, with `exposure` and `count`. The test rows' rates go to PEER.npy.
"""

import json
import sys
from pathlib import Path

import numpy as np
import pandas as pd

peer, folder, factors = sys.argv[1], Path(sys.argv[2]), json.loads(sys.argv[3])
train, test = (pd.read_parquet(folder / f"{name}.parquet") for name in ("train", "test"))
both, frequency, exposure = (
    pd.concat([train, test], ignore_index=True),
    train["count"] / train["exposure"],
    train["exposure"],
)
columns = pd.DataFrame(
    {name: both[name].astype("category") if kind == "category" else both[name] for name, kind in factors.items()}
)
known, later = slice(len(train)), slice(len(train), None)

if peer.startswith("glum"):
    from glum import GeneralizedLinearRegressorCV

    for name in (name for name, kind in factors.items() if kind == "number"):
        columns[name] = pd.qcut(columns[name], 10, labels=False, duplicates="drop").astype("category")
    if peer == "glum-narrow":
        columns = columns.loc[:, columns.nunique() < 100]
    model = GeneralizedLinearRegressorCV(family="poisson", l1_ratio=0, alphas=np.geomspace(1e-2, 1e-6, 9), cv=5)
    rates = model.fit(columns[known], frequency, sample_weight=exposure).predict(columns[later])
elif peer.startswith("lightgbm"):
    import lightgbm

    if peer == "lightgbm-ordered":
        # Postcodes that are near in number are near on the map, and trees can use that.
        for name in columns.columns[columns.nunique() > 500]:
            columns[name] = both[name]
    options = {
        "objective": "poisson",
        "learning_rate": 0.05,
        "num_leaves": 15,
        "min_data_in_leaf": 200,
        "num_threads": 1,
        "verbose": -1,
    }
    rows = lightgbm.Dataset(columns[known], frequency, weight=exposure, free_raw_data=False)
    tried = lightgbm.cv(
        options, rows, 2000, nfold=5, stratified=False, callbacks=[lightgbm.early_stopping(30, verbose=False)]
    )
    rates = lightgbm.train(options, rows, len(tried["valid poisson-mean"])).predict(columns[later])
else:
    import statsmodels.api as sm

    design = sm.add_constant(pd.get_dummies(columns, drop_first=True).astype(float))
    model = sm.GLM(train["count"], design[known], sm.families.Poisson(), exposure=exposure)
    rates = model.fit(tol=1e-12).predict(design[later])
np.save(folder / f"{peer}.npy", np.asarray(rates))
