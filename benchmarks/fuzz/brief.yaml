# default.yaml with very short searches.
extends: default.yaml
passes: {walk: {steps: 2000}, network: {steps: 200000}, trial: {steps: 100000}, route: {trials: 6}}
