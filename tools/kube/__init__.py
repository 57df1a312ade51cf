"""`make kube`: the images, a cluster, the chart at two sites, and the drill in its pods."""
