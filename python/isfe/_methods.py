"""The estimators by their short names."""

from typing import Any

import isfe

CLUSTERERS = {
    "kmeans": "KMeans",
    "agglomerative": "AgglomerativeClustering",
    "affinity": "AffinityPropagation",
    "spectral": "SpectralClustering",
}
ESTIMATORS = {
    "auto": "AutoISFE",
    "isfe": "ISFE",
    "usvt": "USVT",
    "usvt-sparse": "USVT",
    "sas": "SAS",
    "smoothing": "NeighborhoodSmoothing",
    "histogram": "NetworkHistogram",
}
PAPER_CLUSTERS = 15


def make_estimator(method: str, seed: int, n_threads: int | None = None) -> Any:
    if method in CLUSTERERS:
        from sklearn import cluster

        sizes = {} if method == "affinity" else {"n_clusters": PAPER_CLUSTERS}
        estimator = isfe.ClusteringEstimator(getattr(cluster, CLUSTERERS[method])(**sizes))
    elif method in ESTIMATORS:
        estimator = getattr(isfe, ESTIMATORS[method])(
            **({"form": "sparse"} if method == "usvt-sparse" else {})
        )
    else:
        raise ValueError(
            f"unknown method {method!r}; choose from {', '.join([*ESTIMATORS, *CLUSTERERS])}"
        )
    options = {"random_state": seed} if hasattr(estimator, "random_state") else {}
    return estimator.set_params(n_threads=n_threads, **options)
