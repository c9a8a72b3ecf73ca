apiVersion: v2
name: spanstream
description: Keeps a sparse backbone of a graph that changes through Kafka, and answers distance queries.
type: application
version: 0.1.0
# The pods pause before they stop with the kubelet's own sleep action, since the image has no shell.
kubeVersion: ">=1.30.0-0"
