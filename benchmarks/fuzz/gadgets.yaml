# Only the gadgets can gain.
passes: {lower: {run: lower}, gadgets: {run: use-ancillas}}
order: [lower]
spare: [gadgets]
