"""Results do not depend on the workers."""

import joblib
import pandas as pd
from distributed import Client, LocalCluster

import brit
from brit.gmr import estimates
from tests.samples import random_walks

PRICES = random_walks(0, days=400)


def test_windows_do_not_depend_on_the_workers_or_on_the_size_of_a_batch(monkeypatch):
    whole = brit.fit_gmr(PRICES, window=60).params
    monkeypatch.setattr(estimates, "FITS_PER_BATCH", 100)
    alone, shared = (brit.fit_gmr(PRICES, window=60, n_jobs=n_jobs).params for n_jobs in (1, 2))
    pd.testing.assert_frame_equal(alone, shared, check_exact=True)
    pd.testing.assert_frame_equal(alone, whole, rtol=1e-6)


def test_rationality_does_not_depend_on_the_workers():
    alone, shared = (brit.fit_rationality(PRICES, shuffles=5, n_jobs=n_jobs).params for n_jobs in (1, 2))
    pd.testing.assert_frame_equal(alone, shared)


def test_a_bootstrap_runs_on_a_dask_cluster():
    cluster = LocalCluster(n_workers=1, threads_per_worker=2, host="127.0.0.1", dashboard_address=None)
    with cluster, Client(cluster) as client, joblib.parallel_config(backend="dask"):
        remote = brit.random_walk_test(PRICES, draws=19)
        assert sum(client.run(lambda dask_worker: dask_worker.state.executed_count).values()) > 0
    pd.testing.assert_frame_equal(remote.assets, brit.random_walk_test(PRICES, draws=19).assets)
