# A node's root disk: Debian's kernel and container runtime. The context holds kubelet and kube-proxy.
ARG BASE
FROM $BASE
RUN apt-get update && DEBIAN_FRONTEND=noninteractive apt-get install -y --no-install-recommends \
    linux-image-cloud-amd64 containerd runc containernetworking-plugins iproute2 nftables
COPY kubelet kube-proxy /usr/local/bin/
