apiVersion: v2
name: praya
description: One site of a futures exchange that runs the Hong Kong Futures Exchange's rulebook
type: application
version: 0.2.0
appVersion: "0.2.0"
kubeVersion: ">=1.28.0-0"
