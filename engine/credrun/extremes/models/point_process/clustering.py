"""The posterior of the partitions and of k. Only partitions that were visited are counted; none is enumerated."""

from collections import Counter

import numpy as np

from credrun.mcmc.posterior import Posterior
from credrun.numerics.arrays import Tables, stacked

MOST_PARTITIONS = 1000


def clustering_tables(posterior: Posterior, groups: list[str]) -> Tables:
    first, second = np.triu_indices(len(groups), 1)
    names = np.array(groups, dtype=object)
    partitions, components, pairs = [], [], []
    for k_row in posterior.rows("k"):
        parameter = posterior.names[k_row][1]
        k = posterior.draws[k_row].ravel().astype(int)
        blocks = posterior.draws[posterior.rows(f"block_{parameter}")].reshape(len(groups), -1).astype(np.int16)
        visited = Counter(map(bytes, np.ascontiguousarray(blocks.T))).most_common(MOST_PARTITIONS)
        partitions.append(
            {
                "parameter": parameter,
                "partition": ["-".join(map(str, np.frombuffer(labels, np.int16))) for labels, _ in visited],
                "probability": [count / len(k) for _, count in visited],
            }
        )
        chances = np.bincount(k, minlength=len(groups) + 1)[1:] / len(k)
        components.append({"parameter": parameter, "k": np.arange(1, len(groups) + 1), "probability": chances})
        together = np.concatenate([(blocks[row + 1 :] == labels).mean(axis=1) for row, labels in enumerate(blocks)])
        pairs.append({"parameter": parameter, "group": names[first], "other": names[second], "probability": together})
    return {"partitions": stacked(partitions), "components": stacked(components), "pairs": stacked(pairs)}
