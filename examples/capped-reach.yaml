streams:
  - topic: impressions
    input: {key: viewer}
    metrics:
      # A viewer's fourth and later impressions of a campaign add nothing.
      - {name: effective, statistic: cap, cap: 3, group_by: [campaign]}
      # Under serve: ./holdfast reach viewers spring summer
      - {name: viewers, statistic: reach, segment: campaign}
