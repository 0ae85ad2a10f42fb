apiVersion: v2
name: nwdaf
description: An open 5G Network Data Analytics Function (3GPP TS 23.288, Release 18)
type: application
version: 0.1.0
appVersion: 0.1.0
kubeVersion: ">=1.27.0-0"
keywords: [5g, nwdaf, analytics]
