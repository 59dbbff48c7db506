format: 8
passes:
  few: {run: lower}
  other: {run: lower}
order:
  - {if: few-t, then: [few], else: [other]}
