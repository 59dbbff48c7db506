# default.yaml with very short searches.
extends: default.yaml
passes: {walk: {steps: 2000}, network: {steps: 200000}}
