"""From an affinity to labels: graph weights, eigenvectors, k-means."""
