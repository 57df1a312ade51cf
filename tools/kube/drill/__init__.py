"""`make kube-drill`: the drill of `praya drill`, in the pods of the private cluster."""
