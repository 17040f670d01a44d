"""The Python side of the benchmarks. Prints one JSON object."""
import json
import sys
import time

import numpy


def fastest(runs, work):
    times = []
    for _ in range(runs):
        started = time.perf_counter()
        result = work()
        times.append(time.perf_counter() - started)
    return min(times), result


def gram(rows, columns):
    data = numpy.random.default_rng(1).normal(size=(int(rows), int(columns)))
    return {"seconds": fastest(7, lambda: data.T @ data)[0]}


def sparse_pca(path, components, alpha, solver, runs):
    import pandas
    from sklearn.decomposition import SparsePCA

    data = pandas.read_csv(path).to_numpy()
    data = (data - data.mean(axis=0)) / data.std(axis=0, ddof=1)
    estimator = SparsePCA(n_components=int(components), alpha=float(alpha), method=solver, random_state=1)
    seconds, fitted = fastest(int(runs), lambda: estimator.fit(data))
    return {"seconds": seconds, "loadings": fitted.components_.tolist()}


print(json.dumps({"gram": gram, "sparse-pca": sparse_pca}[sys.argv[1]](*sys.argv[2:])))
